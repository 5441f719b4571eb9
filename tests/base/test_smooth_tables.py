from srjpeg.base.quant_tables import quantisation_steps
from srjpeg.base.smooth_tables import knots_of, steps_of


def test_six_steps_give_a_table_and_come_back():
    steps = steps_of((9, 10, 14, 21, 255, 1))
    assert steps[:8] == steps[::8] == (9, 10, 14, 18, 21, 99, 177, 255)
    assert steps[::9] == (9, 12, 17, 36, 148, 249, 128, 1)
    assert knots_of(steps) == (9, 10, 14, 21, 255, 1)
    assert knots_of(quantisation_steps(50, chroma=False)) is None
