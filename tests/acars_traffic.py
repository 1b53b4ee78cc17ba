"""A synthetic cruise report, and the ways in which receivers log its blocks."""

import json
from pathlib import Path

SAMPLES = Path(__file__).parent / "ingest/acars"
CRUISE = (SAMPLES / "acars_report02.txt").read_text().strip()
TAKEOFF = CRUISE.replace("A02/A32002", "A04/A32004").replace("C106", "C105").replace("N108", "N109")
RECEIVED_S = 1740820260.0  # 2025-03-01 09:11


def blocks(text=CRUISE, size=210, number="D01", at_s=RECEIVED_S, tail=".ZZ-OWA"):
    """As acarsdec logs them."""
    return [
        {"timestamp": at_s + n, "label": "H1", "tail": tail, "msgno": number + chr(65 + n)}
        | {"text": "#DFB" + text[start : start + size]}
        for n, start in enumerate(range(0, len(text), size))
    ]


def as_dumpvdl2(block, crc_ok=True):
    acars = {"err": False, "crc_ok": crc_ok, "reg": block["tail"], "label": block["label"]}
    acars |= {"msg_num": block["msgno"][:3], "msg_num_seq": block["msgno"][3], "sublabel": "DF"}
    frame = {"acars": acars | {"msg_text": block["text"][4:]}}
    return {"vdl2": {"t": {"sec": int(block["timestamp"]), "usec": 1}, "avlc": frame}}


def log_of(*messages):
    return "".join(json.dumps(each) + "\n" for each in messages).encode()


OTHER_TRAFFIC = [
    {"timestamp": RECEIVED_S, "freq": 136.975, "icao": 1},
    {"timestamp": RECEIVED_S, "label": "Q0", "tail": "ZZ-OWA", "msgno": "S53A"},
    {"vdl2": {"t": {"sec": 1740820260}, "avlc": {"frame_type": "S"}}},
    as_dumpvdl2(blocks(CRUISE.replace("6420", "6920"), 999)[0], crc_ok=False),
    *blocks(TAKEOFF, number="D02"),
    *blocks(TAKEOFF, tail="ZZ-OWB"),
    *blocks(TAKEOFF, at_s=RECEIVED_S + 300),  # The same number, used again
]
