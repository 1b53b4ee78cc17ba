"""Routes, their JSON and the metrics, from a server in this process."""

from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from onwing_service.intake.pipeline import Intake
from onwing_service.ledger.ledger import Ledger
from onwing_service.web.app import create_app

PAGES = "/ /plan /parts /washes /removals /data /log /inbox /engine /report /flight /openapi.json"
# These stand once, under their own names, wherever they appear.
SHARED = ("Status", "Effect", "Entry", "Doubt")


def served(db):
    with Ledger(db) as ledger:
        app = create_app(Intake(ledger))
        client, described = TestClient(app, base_url="http://127.0.0.1"), app.openapi()
        yield "pages", [path for path in PAGES.split() if _is_routed(client, path)]
        for family in text_string_to_metric_families(client.get("/metrics").text):
            if family.name.startswith("onwing_") and not family.name.endswith("_created"):
                labels = {label for sample in family.samples for label in sample.labels}
                yield f"metric {family.name}", [f"({family.type})", *sorted(labels)]
    schemas = described["components"]["schemas"]
    for name in sorted(schemas.keys() & SHARED):
        yield from _fields(f"json {name}", "", schemas[name], schemas)
    for path, methods in described["paths"].items():
        for method, route in methods.items():
            name = f"{method.upper()} {path}"
            yield f"route {name}", [each["name"] for each in route.get("parameters", ())]
            for kind, carried in (
                ("body", route.get("requestBody", {})),
                ("json", route["responses"]["200"]),
            ):
                schema = carried.get("content", {}).get("application/json", {}).get("schema", {})
                yield from _fields(f"{kind} {name}", "", schema, schemas)


def _is_routed(client, path):
    """No page takes a PUT, so a path that exists says so without being drawn."""
    return client.put(path).status_code == 405


def _fields(owner, path, schema, schemas):
    subject = f"{owner} {path}".strip()
    if name := schema.get("$ref", "").rpartition("/")[2]:
        if name in SHARED:
            yield subject, [f"({name})"]
            return
        schema = schemas[name]
    for inner in (
        *schema.get("anyOf", ()),
        schema.get("items"),
        schema.get("additionalProperties"),
    ):
        if isinstance(inner, dict):
            yield from _fields(owner, path, inner, schemas)
    if properties := schema.get("properties"):
        yield subject, properties
        for field, inner in properties.items():
            yield from _fields(owner, f"{path}.{field}", inner, schemas)
