"""Prefect's settings where the user has none of their own: in the environment, a profile, prefect.toml or .env."""

import os
from functools import reduce
from urllib.request import getproxies

from levelwise.collector import collector_paused

_DEFAULTS = {
    "server.analytics_enabled": "false",
    "cloud.enable_orchestration_telemetry": "false",
    "telemetry.enable_resource_metrics": "false",
    # The usual 20 seconds are too few on a busy machine.
    "server.ephemeral.startup_timeout_seconds": "180",
}
LOOPBACK = ("127.0.0.1", "localhost", "::1")


@collector_paused()
def apply_defaults() -> None:
    """Turn telemetry off, for this process and those that it starts."""
    # Importing Prefect reads this one, which no profile can hold.
    os.environ.setdefault("DO_NOT_TRACK", "1")
    from prefect.context import refresh_global_settings_context

    if defaults := where_unset(_DEFAULTS):
        os.environ.update(defaults)
        refresh_global_settings_context()


def where_unset(defaults: dict[str, str]) -> dict[str, str]:
    """Environment variables for those of the settings that the user has not set, since they would outrank a profile."""
    from prefect.settings import get_current_settings

    variables = {}
    for setting, value in defaults.items():
        *sections, name = setting.split(".")
        if name not in reduce(getattr, sections, get_current_settings()).model_fields_set:
            variables[f"PREFECT_{setting.replace('.', '_').upper()}"] = value
    return {variable: value for variable, value in variables.items() if variable not in os.environ}


def bypass_proxy_on_loopback() -> None:
    """Prefect's clients would send even calls to this machine to a proxy, which cannot reach its loopback."""
    proxies = getproxies()
    exempt = [host.strip() for host in proxies.pop("no", "").split(",") if host.strip()]
    if proxies and "*" not in exempt:
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = ",".join(dict.fromkeys([*exempt, *LOOPBACK]))
