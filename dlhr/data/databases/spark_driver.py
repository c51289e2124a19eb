"""The JVM in which Spark's driver runs. A process can have only one, with one context."""

import atexit
import logging
import os
import shutil
import subprocess
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyspark import SparkConf, SparkContext
from pyspark.java_gateway import launch_gateway
from pyspark.sql import SparkSession

from dlhr.support.errors import UnsupportedError

WAREHOUSE = "spark.sql.warehouse.dir"
_DEFAULTS = {"spark.ui.enabled": "false", "spark.ui.showConsoleProgress": "false"}
# Even without its pages, a driver keeps the plans of its last thousand statements in memory.
_DEFAULTS |= dict.fromkeys(
    ("spark.sql.ui.retainedExecutions", "spark.ui.retainedJobs", "spark.ui.retainedStages"), "20"
)
#: Read by the script that starts the JVM. Other settings stay off its visible command line.
_AT_LAUNCH = ("spark.driver.", "spark.jars")


class Driver:
    """Starts a context when the process has none, and leaves the user's alone."""

    def __init__(self) -> None:
        self._gateway: Any = None
        self._session: Any = None
        self._purpose: tuple[str, dict[str, str]] | None = None
        self._scratch: Path | None = None

    def users_session(self) -> Any:
        context = SparkContext._active_spark_context
        if context is None or (self._session and context is self._session.sparkContext):
            return None
        return SparkSession.getActiveSession() or SparkSession.builder.getOrCreate()

    def session(self, master: str, settings: dict[str, str]) -> Any:
        """The same one, while it lives and the master and settings stay the same."""
        if self._purpose != (master, settings) or not self.is_running():
            self.stop()
            self._session, self._purpose = self._started(master, settings), (master, settings)
        return self._session

    def is_running(self) -> bool:
        if self._session is None or self._has_died():
            return False
        context = self._session.sparkContext._jsc
        return context is not None and not context.sc().isStopped()

    def forget_dead_jvm(self) -> None:
        if self._has_died():
            SparkContext._gateway = SparkContext._jvm = SparkContext._active_spark_context = None
            SparkSession._instantiatedSession = SparkSession._activeSession = None
            self._gateway = self._session = None

    def stop(self) -> None:
        self.forget_dead_jvm()
        if self._session and self._session.sparkContext._jsc:
            self._session.stop()
        self._session = None

    def _has_died(self) -> bool:
        process = self._gateway and self._gateway.proc
        return process is not None and process.poll() is not None

    def _started(self, master: str, settings: dict[str, str]) -> Any:
        if self._scratch is None:
            self._scratch = Path(tempfile.mkdtemp(prefix="dlhr-"))
            atexit.register(self._leave, self._scratch)
        if SparkContext._gateway is None:
            self._launch(settings)
        conf = SparkConf().setMaster(master).setAppName("dlhr").setAll(list(settings.items()))
        # Spark would make its warehouse in the working folder.
        for key, value in (_DEFAULTS | {WAREHOUSE: str(self._scratch / "warehouse")}).items():
            conf.setIfMissing(key, value)
        return SparkSession(SparkContext(conf=conf))

    def _launch(self, settings: dict[str, str]) -> None:
        if not (os.environ.get("JAVA_HOME") or shutil.which("java")):
            raise UnsupportedError("Spark needs Java 17 or later, and none is installed")
        conf = SparkConf(loadDefaults=False)
        conf.setAll([item for item in settings.items() if item[0].startswith(_AT_LAUNCH)])
        # py4j logs a lost JVM, with a traceback, to the root logger.
        logging.getLogger().addFilter(lambda record: "py4j" not in record.pathname)
        silent = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        self._gateway = launch_gateway(conf, silent)  # type: ignore[no-untyped-call]
        SparkContext._ensure_initialized(gateway=self._gateway)

    def _leave(self, scratch: Path) -> None:
        if process := self._gateway and self._gateway.proc:
            # At the end of its input the JVM stops its jobs, removes its files and exits.
            process.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                process.wait(10)
            process.kill()
        shutil.rmtree(scratch, ignore_errors=True)


driver = Driver()
