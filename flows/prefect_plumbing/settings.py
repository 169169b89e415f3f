"""Which settings Prefect gets to see. It reads them when it is first imported, so nothing here imports it.

Whoever names a server with PREFECT_API_URL keeps all their settings. Our own server and its clients take none but
PREFECT_HOME, since the others were meant for another project.
"""

from __future__ import annotations

import os
from pathlib import Path

from flows.prefect_plumbing.internals.client import ignore_settings_files

NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
}
DEFAULTS = {
    "PREFECT_HOME": "~/.locoplan/prefect",
    # The logs still reach Prefect's UI. The terminal gets our own words and no tracebacks.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_INTERNAL_LOGGING_LEVEL": "CRITICAL",
}
# A client opens these files even for plain HTTP, and fails if they are gone.
CERTIFICATES = ("SSL_CERT_FILE", "SSL_CERT_DIR", "SSLKEYLOGFILE")


def users_server() -> str:
    """The address of its API, or nothing if we are to start our own."""
    return os.environ.get("PREFECT_API_URL", "").strip()


def set_for_any_server() -> None:
    # Prefect takes a variable in either case.
    for name in [name for name in os.environ if name.upper() in NO_TELEMETRY]:
        del os.environ[name]
    os.environ.update(NO_TELEMETRY)
    os.environ.update({name: value for name, value in DEFAULTS.items() if not os.environ.get(name)})


def set_for_own_server() -> None:
    """For this process, and those that it starts."""
    home = Path(os.environ["PREFECT_HOME"]).expanduser().absolute()
    for name in list(os.environ):
        # Two underscores mark what Prefect's runner tells a run.
        of_prefect = name.upper().startswith("PREFECT_") and not name.startswith("PREFECT__")
        if of_prefect or name.upper().endswith("_PROXY") or name in CERTIFICATES:
            del os.environ[name]
    # Where there is no such file Prefect takes its defaults, and not those of a home that it shares.
    absent = str(Path(__file__).with_name("absent"))
    os.environ.update(PREFECT_HOME=str(home), PREFECT_PROFILES_PATH=absent, PREFECT_LOGGING_SETTINGS_PATH=absent)
    # This overrules a proxy in the settings of Windows or macOS too.
    os.environ["no_proxy"] = "*"
    set_for_any_server()
    ignore_settings_files()
