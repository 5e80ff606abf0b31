"""x"""


def answer_to_old_names():
    pass
