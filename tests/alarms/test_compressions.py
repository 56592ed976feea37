from edge.alarms.catalogue import Priority
from edge.vitals.reading import Estimate, Reason
from tests.alarms.bedside import ARREST, WELL, Bedside, vitals

COMPRESSED = vitals(
    Reason.COMPRESSIONS,
    Reason.COMPRESSIONS,
    compressions_per_min=Estimate(110, 0.99),
    no_breath_s=40.0,
    no_pulse_s=35.0,
)


def test_compressions_join_the_arrests_alarms_and_make_nothing_unreadable():
    bed = Bedside()
    bed.see(WELL, 10)
    bed.see(ARREST, 5)
    assert bed.see(COMPRESSED, 60) == {"no_pulse", "apnoea", "compressions"}
    assert bed.shown["compressions"].priority is Priority.HIGH


def test_compressions_do_not_latch():
    bed = Bedside()
    bed.see(COMPRESSED, 10)
    assert bed.see(ARREST, 2) == {"no_pulse", "apnoea"}
    assert "compressions" not in bed.shown
