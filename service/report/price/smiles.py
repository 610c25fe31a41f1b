"""Which of a request's instruments make up smiles."""

from collections import defaultdict
from typing import Any


def smiles(instruments: list[dict[str, Any]]) -> dict[str, list[int]]:
    """By name, the places of instruments that differ only in side and strike, by strike.

    Those on assets and those on rates have different scales, so only the first kind is taken.
    """
    groups = defaultdict(list)
    for k, item in enumerate(instruments):
        if item["type"] == "european":
            asset = f"{item['asset']}, " if item.get("asset") else ""
            groups[f"{asset}T = {item['expiry']:g}"].append(k)
        elif item["type"] in ("cap", "floor", "swaption"):
            name = "swaptions" if item["type"] == "swaption" else "caps and floors"
            groups[f"{name}, {item['times'][0]:g} to {item['times'][-1]:g}"].append(k)
    found = {
        name: sorted(places, key=lambda k: instruments[k]["strike"])
        for name, places in groups.items()
        if len({instruments[k]["strike"] for k in places}) > 1
    }
    on_assets = {name: instruments[ks[0]]["type"] == "european" for name, ks in found.items()}
    return {
        name: ks for name, ks in found.items() if on_assets[name] == next(iter(on_assets.values()))
    }
