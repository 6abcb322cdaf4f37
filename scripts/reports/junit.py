"""Results as the JUnit XML that CI servers show."""

import re
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree import ElementTree

_NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_ELEMENTS = {"pass": "system-out", "fail": "failure", "error": "error"}


class Case(NamedTuple):
    """`status` is "pass", "fail", or "error" if it could not be run."""

    kind: str
    name: str
    status: str
    text: str
    seconds: float


def junit_xml(suite_name: str, cases: Sequence[Case]) -> str:
    statuses = [case.status for case in cases]
    totals = {"tests": len(cases), "failures": statuses.count("fail")}
    totals |= {"errors": statuses.count("error"), "skipped": 0}
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        {key: str(count) for key, count in totals.items()},
        name=suite_name,
        time=f"{sum(case.seconds for case in cases):.3f}",
    )
    for case in cases:
        element = ElementTree.SubElement(
            suite, "testcase", classname=case.kind, name=case.name, time=f"{case.seconds:.3f}"
        )
        detail = ElementTree.SubElement(element, _ELEMENTS[case.status])
        detail.text = case.text
        if case.status != "pass":
            lines = case.text.splitlines()
            detail.set("message", next((each for each in lines if "FAIL" in each), lines[0]))
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="unicode")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{_NOT_IN_XML.sub("?", text)}\n'
