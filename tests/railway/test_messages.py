import ast
import copy
import pickle
import re

from locoplan.desk.wording import FORM_WORDS, about_events, place, plain
from railway import Problem
from railway.messages import joined, mention, option, worded
from tests.source import nodes, reads_the_source

pytestmark = reads_the_source


def test_a_message_reads_as_the_command_puts_it_and_can_be_put_in_other_words():
    message = joined(("It left before " + option("at") + ".", "", mention("row", "See row 3.", event=2)))
    assert message == "It left before --at. See row 3."
    for same in (message, pickle.loads(pickle.dumps(message)), copy.deepcopy(message), str(OSError(message))):
        assert worded(same, {"at": "then", "row": "See event {event}."}) == "It left before then. See event 2."


def test_a_users_text_is_never_reworded():
    problem = Problem("--at", None, None, "Train --at {0} in row 3 left before " + option("at") + ".", "")
    assert about_events(problem.text) == "Train --at {0} in row 3 left before the time of the replan."
    assert (place(problem.file), place(option("at")), plain("week")) == ("--at", "Replan from", "week")


def test_the_desk_has_words_for_every_action_and_none_to_spare():
    named = {"mention": set(), "option": set()}
    for _, node in nodes("railway", "ingest", "storage", "reports", "solver", "flows"):
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in named:
            names = (part.value for part in ast.walk(node.args[0]) if isinstance(part, ast.Constant))
            named[node.func.id].update(name for name in names if isinstance(name, str))
    assert named["mention"] == FORM_WORDS.keys() - named["option"]


def test_the_railway_and_its_readers_spell_no_flag():
    found = list(nodes("railway", "ingest"))
    docstrings = {node.value for _, node in found if isinstance(node, ast.Expr)}
    texts = [(file, node.value) for file, node in found if isinstance(node, ast.Constant) and node not in docstrings]
    assert [(file, text) for file, text in texts if re.search(r"(?<![\w-])--[a-z]", str(text))] == []
