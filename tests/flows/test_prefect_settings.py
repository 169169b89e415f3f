import os

from flows.prefect_plumbing.settings import set_for_any_server


def test_no_variable_turns_telemetry_on(monkeypatch):
    environment = {"DO_NOT_TRACK": "0", "prefect_server_analytics_enabled": "true", "PREFECT_API_KEY": "mine"}
    monkeypatch.setattr(os, "environ", environment)
    set_for_any_server()
    assert (environment["DO_NOT_TRACK"], environment["PREFECT_API_KEY"]) == ("1", "mine")
    assert [value for name, value in environment.items() if "ANALYTICS" in name.upper()] == ["false"]
