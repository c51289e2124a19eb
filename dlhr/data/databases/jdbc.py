"""JDBC addresses, and the `.properties` files in which Ontop keeps them.

No message quotes an address or a line, since either may hold a password.
"""

import re
from pathlib import Path
from urllib.parse import unquote, unquote_plus

from dlhr.data.databases.urls import SECRET, Url
from dlhr.formats.input.files import opened
from dlhr.support.errors import InputError, Origin, UnsupportedError

_HOST = r"(?:\[[\w:.%]+\]|[\w.-]*)(?::[0-9]+)?"
_PLACE = re.compile(rf"(?://({_HOST}(?:,{_HOST})*)(?:/|$)|/?)([^/=;@:]*)")
#: The driver's settings under libpq's names. The others tune the driver, and change no answer.
_IN_LIBPQ = {
    **{name: name for name in ("sslmode", "sslcert", "sslkey", "sslrootcert", "sslpassword")},
    "options": "options",
    "ApplicationName": "application_name",
    "connectTimeout": "connect_timeout",
    "channelBinding": "channel_binding",
    "gssEncMode": "gssencmode",
    "kerberosServerName": "krbsrvname",
    "targetServerType": "target_session_attrs",
}
_SERVER_TYPES = {
    **dict.fromkeys(("primary", "master"), "read-write"),
    **dict.fromkeys(("secondary", "slave"), "read-only"),
    **dict.fromkeys(("preferSecondary", "preferSlave"), "prefer-standby"),
}
_JAVA_CLASSES = ("socketFactory", "sslfactory", "authenticationPluginClassName")
_BUILT_IN_SSL = re.compile(r"org\.postgresql\.ssl\.(NonValidating|LibPQ|DefaultJavaSSL)\w*Factory")


def from_properties(path: Path) -> Url | Path:
    """The server or the file that `jdbc.url` names."""
    entries = _entries(path)
    if "jdbc.url" not in entries:
        raise InputError("there is no jdbc.url in this file", Origin(str(path)))
    settings = {
        found[1]: value
        for key, (value, _) in entries.items()
        if (found := re.fullmatch(r"jdbc\.(?:property\.|(?=user$|password$))(.+)", key))
    }
    address, line = entries["jdbc.url"]
    place = from_address(address, settings, Origin(str(path), line))
    # Java looks in the working directory, which for Ontop is mostly that of these settings.
    if isinstance(place, Path) and (path.parent / place).is_file() and not place.is_file():
        return path.parent / place
    return place


def from_address(address: str, settings: dict[str, str], origin: Origin | None) -> Url | Path:
    """What the address itself sets comes before the `settings`."""
    if not (found := re.fullmatch(r"(?is)jdbc:([a-z][a-z0-9-]*):(.*)", address.strip())):
        raise InputError("a JDBC address looks like jdbc:postgresql://host/name", origin)
    kind, rest = found[1].lower(), found[2]
    if kind == "postgresql":
        return _server(rest, settings, origin)
    if kind not in ("sqlite", "duckdb"):
        known = "jdbc:postgresql:, jdbc:sqlite: and jdbc:duckdb:"
        raise UnsupportedError(f"jdbc:{kind}: is not supported; dlhr reads {known}", origin)
    file = re.split("[?;]", rest)[0]
    if file.startswith("file:"):
        file = unquote(re.sub(r"^file:(//(?=/))?", "", file))
    if not file or file.startswith((":", "memory:", "md:")):
        raise InputError(f"this jdbc:{kind}: address names no file", origin)
    return Path(file)


def _entries(path: Path) -> dict[str, tuple[str, int]]:
    """The last value of each key, with its line."""
    import javaproperties

    try:
        with opened(path) as file:
            text = file.text()
    except InputError as error:
        if not error.line:
            raise
        text = path.read_text("latin-1")  # Java's own encoding for these files.
    entries, line = {}, 1
    try:
        for part in javaproperties.parse(text):
            if isinstance(part, javaproperties.KeyValue):
                entries[part.key] = part.value, line
            line += len(re.findall(r"\r\n|\r|\n", part.source))
        return entries
    except javaproperties.InvalidUEscapeError:
        pass
    message = r"\u needs four hexadecimal digits; write \\ for a backslash"
    raise InputError(message, Origin(str(path), line))


def _server(text: str, given: dict[str, str], origin: Origin | None) -> Url:
    start, _, tail = text.partition("?")
    place = _PLACE.fullmatch(start)
    # Without a `/`, what looks like a host and a port may be the start of `user:password@`.
    if not place or ("@" in tail and start.startswith("//") and "/" not in start[2:]):
        form = "jdbc:postgresql://host:port/name?user=...&password=..."
        raise InputError(f"the address is not of the form {form}", origin)
    written = dict(pair.partition("=")[::2] for pair in tail.split("&"))
    settings = given | {key: unquote_plus(value) for key, value in written.items()}
    for key in _JAVA_CLASSES:
        if settings.get(key) and not _BUILT_IN_SSL.fullmatch(settings[key]):
            raise UnsupportedError(f"{key} names a Java class, which dlhr cannot run", origin)
    pairs = (*given.items(), *written.items(), *settings.items())
    secrets = {value for key, value in pairs if value and SECRET.search(key)}
    return Url(
        "postgresql",
        f"{place[1] or 'localhost'}/{place[2].replace('+', '%20')}",
        settings.get("user", "").strip(),
        settings.get("password", ""),
        _for_libpq(settings),
        sorted(secrets, key=len, reverse=True),
    )


def _for_libpq(settings: dict[str, str]) -> dict[str, str]:
    own = {_IN_LIBPQ[key]: value for key, value in settings.items() if key in _IN_LIBPQ}
    if settings.get("ssl", "false").lower() in ("", "true"):
        is_trusting = "NonValidating" in settings.get("sslfactory", "")
        own.setdefault("sslmode", "require" if is_trusting else "verify-full")
    if server_type := own.get("target_session_attrs"):
        own["target_session_attrs"] = _SERVER_TYPES.get(server_type, "any")
    if schemas := settings.get("currentSchema"):
        path = re.sub(r"[\s\\]", r"\\\g<0>", schemas)
        own["options"] = f"{own.get('options', '')} -c search_path={path}".lstrip()
    return own
