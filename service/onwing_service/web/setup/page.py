"""The Set up page, and its templates of tables."""

from typing import Literal

from fastapi import APIRouter, Response

from onwing_models import GENERIC_ENGINE_TYPE
from onwing_models.channels import CHANNELS
from onwing_service.exports.sheets import Sheet
from onwing_service.fitting.models import NO_MODEL, by_model
from onwing_service.ledger.ledger import Ledger
from onwing_service.reports.fleet_view import FleetView
from onwing_service.reports.readiness import lacking
from onwing_service.text import folded
from onwing_service.web.downloads import download
from onwing_service.web.rendering import page

_FIELDS = {
    "engine": "Engine serial", "model": "Engine model", "aircraft": "Aircraft",
    "position": "Position", "time": "Time", "date": "Date, if apart", "phase": "Phase",
    "cycles": "Cycles since new", "altitude": "Altitude", "mach": "Mach",
    "tat": "Total air temperature", "n1": "N1", "n2": "N2", "egt": "EGT", "fuel": "Fuel flow",
    "oil_pressure": "Oil pressure", "oil_temp": "Oil temperature", "vib_n1": "Fan vibration",
    "vib_n2": "Core vibration", "reported_egt_margin": "The maker's EGT margin",
}  # fmt: skip
_TEMPLATES = {
    "reports": "engine,model,aircraft,position,time,phase,cycles,altitude_ft,mach,tat_c,n1_pct,"
    "n2_pct,egt_c,fuel_kg_h,oil_pressure_kpa,oil_temp_c,vib_n1,vib_n2",
    "ages": "type,engine,engine_type,model,time,cycles,cycles_since_overhaul,hours",
    "parts": "engine,part,serial,time,limit_cycles,cycles",
    "maintenance": "type,engine,time,aircraft,position,reason,note",
}


def setup_page_routes(ledger: Ledger, view: FleetView) -> APIRouter:
    router = APIRouter(include_in_schema=False)

    @router.get("/setup")
    def setup_page() -> Response:
        fleet, types, known = view.sorted("engine"), ledger.engine_types(), ledger.models()
        models = []
        for name, own in by_model(fleet).items():
            model = known.get(folded(name))
            own_type = model and types[model.engine_type]
            row = {"name": name, "title": name or NO_MODEL, "engines": own}
            models.append(row | {"given": model, "type": own_type})
        fields = [
            {"key": key, "label": label, "units": _units(key)} for key, label in _FIELDS.items()
        ]
        return page(
            "setup", models=models, needs=lacking(fleet, types), fields=fields, tables=_TEMPLATES
        )

    @router.get("/template")
    def template(name: Literal["reports", "ages", "parts", "maintenance"]) -> Response:
        """That of ages has a row for each engine."""
        fleet = view.sorted("engine") if name == "ages" else []
        # The generic type stands for the model's own, and so follows a change of model.
        generic = {model.engine_type: GENERIC_ENGINE_TYPE for model in ledger.models().values()}
        rows = [
            {"type": "register", "engine": s.engine, "model": s.model}
            | {"engine_type": generic.get(s.engine_type, s.engine_type)}
            for s in fleet
        ]
        return download(Sheet(name, _TEMPLATES[name].split(","), rows), "csv")

    return router


def _units(key: str) -> list[str]:
    units = CHANNELS[key].units.values() if key in CHANNELS else ()
    return list(dict.fromkeys(unit.name for unit in units))
