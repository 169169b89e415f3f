"""Compares a message with what it must say, so that rewording it breaks no test."""

import re


class Saying:
    """Equal to any text that has these names, figures and key words, each whole and in this order."""

    def __init__(self, *parts):
        self.parts = parts

    def __eq__(self, text):
        # A part must not be the piece of a longer word or figure: "300" is not in "8,300".
        whole = (rf"(?<!\w)(?<!\d[,.]){re.escape(part)}(?!\w|[,.]\d)" for part in self.parts)
        return isinstance(text, str) and re.search(".*".join(whole), text, re.DOTALL) is not None

    def __repr__(self):
        return f"Saying{self.parts}"


def says(text, *facts):
    return str(text) == Saying(*facts)


def one_says(texts, *facts):
    return any(says(text, *facts) for text in texts)
