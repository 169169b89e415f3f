from tests.saying import Saying


def test_a_saying_needs_each_part_whole_and_in_order():
    text = "L12 costs 8,300 at B."
    assert text == Saying("L12", "8,300", "B")
    for parts in (["L1"], ["300"], ["8"], ["B", "L12"], ["L12", "C"]):
        assert text != Saying(*parts)
