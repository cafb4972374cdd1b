"""Lets the interpreter attend to its other duties during a long evaluation."""


def pause() -> None:
    """Do nothing, in bytecode: on entering it, Python handles signals and lets other threads run.

    Releasing the GIL for a moment would not do: a waiting thread seldom wins it in time.
    """
