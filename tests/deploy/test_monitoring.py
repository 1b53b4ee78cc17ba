"""The shipped configuration, in the real Prometheus and Alertmanager."""

import json
import re
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
import yaml

from fleet import commissioning
from onwing_service.engine import needs
from onwing_service.engine.limits.egt_margin import LOW_MARGIN_C
from pilot import DAY, T0, centre_flight, csv
from processes import eventually, free_port, running
from sensors import adapted, reports, step
from servers import ROOT, need

DEPLOY = ROOT / "deploy"
RULES = DEPLOY / "prometheus/alerts.yml"


def passes(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr


def test_promtool_and_amtool_accept_the_configuration():
    promtool = need("promtool", "prometheus")
    # The token's file exists only inside the container.
    passes(promtool, "check", "config", "--syntax-only", DEPLOY / "prometheus/prometheus.yml")
    passes(promtool, "check", "rules", RULES)
    passes(promtool, "test", "rules", Path(__file__).with_name("alerts_test.yml"))
    amtool = need("amtool", "prometheus-alertmanager")
    passes(amtool, "check-config", DEPLOY / "alertmanager/alertmanager.yml")


def test_every_alert_has_a_runbook_entry_and_a_test():
    alerts = set(re.findall(r"alert: (\w+)", RULES.read_text()))
    assert set(re.findall(r"^## (\w+)$", (ROOT / "docs/runbook.md").read_text(), re.M)) == alerts
    tested = Path(__file__).with_name("alerts_test.yml").read_text()
    assert set(re.findall(r'\{alertname="(\w+)"', tested)) == alerts


def test_the_alerts_have_the_thresholds_of_the_verdicts():
    groups = yaml.safe_load(RULES.read_text())["groups"]
    rules = {rule.get("alert"): rule["expr"] for group in groups for rule in group["rules"]}
    assert f"<= {needs.LEAD_DAYS}" in rules["EngineLimitNear"]
    assert f"<= {needs.URGENT_DAYS}\n" in rules["EngineLimitDue"]
    assert f"> {needs.RISK_CAP}\n" in rules["EngineFailureProbabilityHigh"]
    assert rules["EngineEgtMarginLow"].endswith(f"< {LOW_MARGIN_C:g}")


def test_the_compose_file_is_valid_pinned_and_holds_no_secret():
    path = ROOT / "docker-compose.yml"
    passes(sys.executable, "-m", "check_jsonschema", "--builtin-schema", "compose-spec", path)
    compose = yaml.safe_load(path.read_text())
    (secret,) = compose["services"]["prometheus"]["secrets"]
    assert compose["secrets"][secret["source"]] == {"environment": "ONWING_READ_TOKEN"}
    assert secret["mode"] & 0o004
    for service in compose["services"].values():
        if "build" not in service:
            assert re.search(r":v?\d+\.\d+", service["image"])
            assert service["healthcheck"]["test"]
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        for name, value in service.get("environment", {}).items():
            assert not re.search("PASSWORD|TOKEN", name) or re.fullmatch(r"\$\{\w+:\?.*\}", value)
        mounts = [volume.split(":")[0] for volume in service.get("volumes", [])]
        assert all((ROOT / mount).exists() for mount in mounts if mount.startswith("."))


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        self.server.alerts += json.loads(self.rfile.read(int(self.headers["Content-Length"])))[
            "alerts"
        ]
        self.send_response(200)
        self.end_headers()


def local_configs(folder, worker_port, alertmanager_port, receiver_port):
    """The shipped files, changed only in their addresses and their patience."""
    (folder / "token").write_text("sesame")
    prometheus = yaml.safe_load((DEPLOY / "prometheus/prometheus.yml").read_text())
    prometheus["global"] = {"scrape_interval": "1s", "evaluation_interval": "1s"}
    prometheus["rule_files"] = [str(RULES)]
    (scrape,), (alerting,) = prometheus["scrape_configs"], prometheus["alerting"]["alertmanagers"]
    scrape["authorization"]["credentials_file"] = str(folder / "token")
    scrape["static_configs"] = [{"targets": [f"127.0.0.1:{worker_port}"]}]
    alerting["static_configs"] = [{"targets": [f"127.0.0.1:{alertmanager_port}"]}]
    (folder / "prometheus.yml").write_text(yaml.safe_dump(prometheus))

    alertmanager = yaml.safe_load((DEPLOY / "alertmanager/alertmanager.yml").read_text())
    alertmanager["route"] |= {"group_wait": "1s", "group_interval": "1s"}
    (powerplant,) = (r for r in alertmanager["receivers"] if r["name"] == "powerplant")
    powerplant["webhook_configs"] = [{"url": f"http://127.0.0.1:{receiver_port}"}]
    (folder / "alertmanager.yml").write_text(yaml.safe_dump(alertmanager))


def test_an_engine_crosses_0_7_and_the_alert_is_delivered(tmp_path, topics):
    worker_port, prometheus_port, alertmanager_port = free_port(), free_port(), free_port()
    prometheus = [need("prometheus", "prometheus"), "--config.file=prometheus.yml"]
    prometheus += [
        "--storage.tsdb.path=series",
        f"--web.listen-address=127.0.0.1:{prometheus_port}",
    ]
    alertmanager = [need("prometheus-alertmanager", "prometheus-alertmanager")]
    alertmanager += ["--config.file=alertmanager.yml", "--storage.path=silences"]
    alertmanager += [
        "--cluster.listen-address=",
        f"--web.listen-address=127.0.0.1:{alertmanager_port}",
    ]
    receiver = HTTPServer(("127.0.0.1", 0), Receiver)
    receiver.alerts = []
    local_configs(tmp_path, worker_port, alertmanager_port, receiver.server_port)
    threading.Thread(target=receiver.serve_forever, daemon=True).start()

    def delivered(name):
        return [alert for alert in receiver.alerts if alert["labels"]["alertname"] == name]

    def query(expression):
        url = f"http://127.0.0.1:{prometheus_port}/api/v1/query"
        return httpx.get(url, params={"query": expression}, trust_env=False).json()["data"][
            "result"
        ]

    (types := tmp_path / "types").mkdir()
    (types / "mine.json").write_text(adapted(reports(10), redline_egt_c=930).model_dump_json())
    settings = {"ONWING_READ_TOKEN": "sesame", "ONWING_ENGINE_TYPES": str(types)}
    with (
        receiver,
        topics.worker(tmp_path / "ledger.db", port=worker_port, **settings) as api,
        running(prometheus, cwd=tmp_path),
        running(alertmanager, cwd=tmp_path),
    ):
        register, *rest = commissioning()
        topics.publish_events([register | {"damage": 0.698}, *rest])
        eventually(lambda: delivered("EngineDamageWatch"))
        assert not delivered("EngineDamageWarning")
        topics.publish("flights", [("A", csv(centre_flight()))])
        alert = eventually(lambda: delivered("EngineDamageWarning"))[0]
        assert (alert["status"], alert["labels"]["engine"]) == ("firing", "E1")

        failing = reports(20, engine="E2", hpt=step(20, 12, 7.0), time=time.time() - T0 - 5 * DAY)
        topics.publish_events([register | {"engine": "E2", "engine_type": "mine"}])
        topics.publish("snapshots", [("E2", csv(failing.assign(vib_n1=0.4, oil_pressure_kpa=330)))])
        assert eventually(lambda: delivered("EngineTrendShift"))[0]["labels"]["cause"] == "hpt"
        assert eventually(lambda: delivered("EngineEgtMarginLow"))[0]["labels"]["engine"] == "E2"
        assert (
            eventually(lambda: delivered("EngineFindingNow"))[0]["labels"]["system"] == "gas_path"
        )
        receiver.shutdown()

        for panel in json.loads((DEPLOY / "grafana/fleet.json").read_text())["panels"]:
            for target in panel["targets"]:
                assert query(target["expr"].replace("$engine", ".*")), panel["title"]
        exported = api.get("/metrics", headers={"Authorization": "Bearer sesame"}).text
        passes(need("promtool", "prometheus"), "check", "metrics", input=exported)
        assert set(re.findall(r"(?<!:)\bonwing_\w+", RULES.read_text())) <= set(
            re.findall(r"\w+", exported)
        )
