"""Condenses the FIX dictionaries that come with QuickFIX into protocol/fix/standard.json.

Run it to rewrite that file: python -m tests.protocol.fix.standard
"""

import json
import sysconfig
from pathlib import Path
from xml.etree import ElementTree

from protocol.fix import dictionary

XML = {
    version: Path(sysconfig.get_path("data"), "share/quickfix", version.replace(".", "") + ".xml")
    for version in ("FIX.4.2", "FIX.4.4")
}
READ = "0 1 2 3 4 5 A B D F G H S V Z c i j q s x AB AC 8 9 b r AI"


def condense(path):
    root = ElementTree.parse(path).getroot()
    fields = {field.get("name"): field for field in root.find("fields")}
    components = {c.get("name"): c for c in root.findall("components/component")}

    def layout(element, within_required=True):
        words = []
        for child in element:
            required = within_required and child.get("required") == "Y"
            if child.tag == "component":
                words.append(layout(components[child.get("name")], required))
                continue
            words.append(fields[child.get("name")].get("number") + "!" * required)
            if child.tag == "group":
                words.append(f"[ {layout(child)} ]")
        return " ".join(words)

    messages = {m.get("msgtype"): m for m in root.find("messages")}
    return {
        "header": layout(root.find("header")),
        "trailer": layout(root.find("trailer")),
        "types": " ".join(messages),
        "messages": {kind: layout(messages[kind]) for kind in READ.split() if kind in messages},
        "fields": {
            field.get("number"): " ".join([field.get("type"), *(v.get("enum") for v in field)])
            for field in fields.values()
        },
    }


def text():
    return json.dumps({version: condense(path) for version, path in XML.items()}, indent=0) + "\n"


if __name__ == "__main__":
    dictionary.STANDARD.write_text(text())
