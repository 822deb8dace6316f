"""Trials as JUnit XML, for continuous integration."""

from collections.abc import Sequence
from xml.etree import ElementTree

from refimpl.oracle.runner import Trial
from refimpl.report.units import printable


def junit_xml(task: str, trials: Sequence[Trial]) -> str:
    """One suite, with a test for each vector."""
    failures = sum(trial.reason is not None for trial in trials)
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root, "testsuite", name=f"flexcert {task}", tests=str(len(trials)), failures=str(failures)
    )
    for trial in trials:
        vector, seconds = trial.vector, f"{trial.seconds:.3f}"
        test = ElementTree.SubElement(
            suite, "testcase", classname=f"{task}.{vector.market}", name=vector.id, time=seconds
        )
        if trial.reason is not None:
            failure = ElementTree.SubElement(test, "failure", message=vector.description)
            failure.text = printable(f"{trial.reason}\nFiles: {trial.kept}")
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"
