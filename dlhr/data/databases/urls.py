"""A server's address, taken apart so that its secrets stay out of sight.

`urllib` would cut a password at a `/`, `?` or `#`, and show the rest as the path.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote

from dlhr.support.errors import InputError

#: For a server to answer at all.
CONNECT_SECONDS = 10
_LOCAL_MASTER = re.compile(r"(local(\[[0-9*, ]+\])?|local-cluster\[[0-9, ]+\])(\?.*)?", re.DOTALL)
SECRET = re.compile("password|passwd|pwd|token|secret|credential|authorization|key$", re.IGNORECASE)
_KNOWN_KEY = (
    r"(?:spark\.[\w.-]+|user\w*|pass(?:word|file)|token|use_ssl|session_id|host(?:addr)?|port"
    r"|dbname|options|service|\w*application_name|\w+_timeout|channel_binding|client_encoding"
    r"|(?:ssl|gss|krb|keepalives|require|target_|load_balance|grpc_|x-)[\w-]*)="
)
# An `@` further on makes an unknown key a part of the password.
_SETTINGS_START = re.compile(rf"[?;](?={_KNOWN_KEY}|[^@]*$)", re.IGNORECASE)
_HOST = r"(?:\[[\w:.%]+\]|[\w.%-]*)(?::[0-9]+)?"
_PLACE = re.compile(rf"{_HOST}(?:,{_HOST})*(?:/[^=]*)?")


@dataclass(frozen=True)
class Url:
    """`place` is the hosts and the path. `secrets` has each as written and as meant."""

    scheme: str
    place: str
    user: str
    password: str = field(repr=False)
    settings: dict[str, str] = field(repr=False)
    secrets: list[str] = field(repr=False)

    def __str__(self) -> str:
        # Only PostgreSQL has users there, so anywhere else it may be a token.
        user = f"{self.user}@" if self.user and self.scheme.startswith("postgres") else ""
        return f"{self.scheme}://{user}{self.place}" if self.scheme else self.place


def parsed(address: str) -> Url:
    """Also for Spark's local masters, which have no scheme."""
    start = re.match(r"(\w+)://", address)
    scheme, rest = (start[1].lower(), address[start.end() :]) if start else ("", address)
    split = _SETTINGS_START.search(rest) if scheme else re.search("[?]", rest)
    head, tail = (rest[: split.start()], rest[split.start() :]) if split else (rest, "")
    login, _, place = head.rpartition("@")
    user, _, password = login.partition(":")
    if scheme and not _PLACE.fullmatch(place):
        raise InputError(f"the address is not of the form {scheme}://host:port")
    settings = _settings(tail[1:], "[&;]" if tail.startswith(";") else "&")
    written = [password, *(value for key, value in settings.items() if SECRET.search(key))]
    secrets = {form for secret in written for form in (secret, unquote(secret)) if form}
    return Url(
        scheme,
        place,
        unquote(user),
        unquote(password),
        {unquote(key): unquote(value) for key, value in settings.items()},
        sorted(secrets, key=len, reverse=True),
    )


def _settings(text: str, separator: str) -> dict[str, str]:
    settings = {}
    while text:
        if not (key := re.match(r"([\w.%-]+)=", text)):
            raise InputError("the settings in the address are not of the form name=value")
        # Only a known key ends a secret, which may itself hold the separator.
        following = _KNOWN_KEY if SECRET.search(key[1]) else r"[\w.%-]+="
        ending = rf"{separator}(?={following}|$)|;(?=token=|password=)"
        settings[key[1]], *rest = re.split(ending, text[key.end() :], maxsplit=1)
        text = "".join(rest)
    return settings


def is_spark_master(address: str) -> bool:
    is_local = _LOCAL_MASTER.fullmatch(address) and not Path(address[:99]).is_file()
    return bool(is_local) or address.lower().startswith("spark://")
