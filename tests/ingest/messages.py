"""Checking what a message says without fixing its sentence."""


def says(text, *facts):
    """Whether the text holds all the facts, in this order."""
    rest = str(text)
    for fact in facts:
        _, found, rest = rest.partition(fact)
        if not found:
            return False
    return True


def one_says(texts, *facts):
    return any(says(text, *facts) for text in texts)
