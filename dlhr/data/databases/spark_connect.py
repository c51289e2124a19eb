"""A Spark Connect server. The tables are those of its catalogue, and no Java is needed here."""

import atexit
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import quote

from dlhr.data.databases.spark import SETTINGS, Spark, borrowed
from dlhr.data.databases.urls import CONNECT_SECONDS, Url

with warnings.catch_warnings():
    # PySpark remarks on the version of pandas, which dlhr's queries do not pass through.
    warnings.simplefilter("ignore")
    import grpc
    from pyspark.sql.connect.client import DefaultChannelBuilder
    from pyspark.sql.connect.client.retries import DefaultPolicy
    from pyspark.sql.connect.session import SparkSession

# By default the client goes on trying for ten minutes.
_RETRIES = DefaultPolicy(max_retries=3, max_backoff=1000)


class SparkConnect(Spark):
    def __init__(self, url: Url) -> None:
        super().__init__(url)
        own = {key: value for key, value in url.settings.items() if key.startswith("spark.")}
        self._settings = own | SETTINGS
        self._parameters = {key: value for key, value in url.settings.items() if key not in own}
        self._own: Any = None
        self.tables(())

    def close(self) -> None:
        session, self._own = self._own, None
        if session:
            atexit.unregister(self.close)
            # In a thread, because a server that hangs must not keep dlhr from leaving.
            release = threading.Thread(target=_release, args=[session.client], daemon=True)
            try:
                release.start()
                release.join(CONNECT_SECONDS)
            except RuntimeError:  # Python starts no thread once it is shutting down.
                _release(session.client)

    @contextmanager
    def _session(self, sql: str = "") -> Iterator[Any]:
        if users := self._users_session():
            with borrowed(users, self._settings):
                yield users
            return
        try:
            if self._own is None:
                self._open()
            yield self._own
        except Exception as error:
            # The server may have forgotten the session. A fault in the query leaves it whole.
            if not getattr(error, "getSqlState", str)() or "INVALID_HANDLE" in str(error):
                self.close()
            raise

    def _channel(self) -> Any:
        parameters = "".join(f";{key}={quote(text, '')}" for key, text in self._parameters.items())
        return DefaultChannelBuilder(f"sc://{self._url.place.rstrip('/')}/{parameters}")

    def _users_session(self) -> Any:
        """Unless the address has parameters, which may name another user."""
        session = SparkSession.getActiveSession() or SparkSession._default_session
        if session is None or session.is_stopped or self._parameters:
            return None
        theirs: Any = session.client._builder
        return session if getattr(theirs, "endpoint", None) == self._channel().endpoint else None

    def _open(self) -> None:
        with self._channel().toChannel() as channel:
            try:
                grpc.channel_ready_future(channel).result(CONNECT_SECONDS)
            except grpc.FutureTimeoutError:
                raise TimeoutError(f"cannot reach the server in {CONNECT_SECONDS} s") from None
        self._own = SparkSession(self._channel())
        atexit.register(self.close)
        self._own.client.set_retry_policies([_RETRIES])
        for key, value in self._settings.items():
            self._own.conf.set(key, value)

    def _cause(self, error: Exception) -> str:
        if "RETRIES_EXCEEDED" in str(error) or "UNAVAILABLE" in str(error):
            return "the connection to the server was lost"
        return str(error)


def _release(client: Any) -> None:
    """Releasing the session also ends its queries."""
    with suppress(Exception):
        client.set_retry_policies([])
        client.release_session()
    with suppress(Exception):
        client.close()
