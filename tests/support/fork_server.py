"""The other end of forking.py. Usage: fork_server.py TIMEOUT MODULE..."""

import gc
import marshal
import os
import signal
import sys


def next_child():
    """Returns only in a child, with its request. The parent answers with the exit status."""
    with open(0, "rb", closefd=False) as requests:
        while requests.peek():
            request = marshal.load(requests)
            if not (child := os.fork()):
                return request
            os.write(1, marshal.dumps(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])))
    os._exit(0)


def redirect(descriptor, path, mode):
    with open(path, mode) as file:
        os.dup2(file.fileno(), descriptor)


def main(timeout, *modules):
    gc.disable()
    for name in modules:
        __import__(name)
    gc.freeze()  # Or each child would copy the pages that the collector marks.
    gc.enable()

    arguments, folder, variables, (out, err) = next_child()
    signal.alarm(int(timeout))
    redirect(0, os.devnull, "rb")
    redirect(1, out, "wb")
    redirect(2, err, "wb")
    os.chdir(folder)
    os.environ.update(variables)
    program = sys.modules["__main__"] = type(sys)("__main__")
    if arguments[0] == "-c":
        sys.path[0], name, source = "", "<string>", arguments.pop(1)
    else:
        name = program.__file__ = os.path.abspath(arguments[0])
        sys.path[0] = os.path.dirname(name)
        with open(name, "rb") as file:
            source = file.read()
    sys.argv = arguments
    exec(compile(source, name, "exec"), vars(program))


if __name__ == "__main__":
    main(*sys.argv[1:])
