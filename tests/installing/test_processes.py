"""Guards against what Windows does differently, as far as any system can show them."""

import gc
import json
import socket
import subprocess
import sys
import weakref

from planner.config import memory, services
from planner.runs.shared_numbers import ResultField


def test_a_solver_listens_to_its_parent_somewhere_other_than_standard_input():
    code = (
        "import sys; from solver.child import _take_input as take; own = take(); print([sys.stdin.read(), own.read()])"
    )
    done = subprocess.run([sys.executable, "-c", code], input="order", capture_output=True, text=True, check=True)
    assert done.stdout.strip() == "['', b'order']"


def test_the_server_binds_as_python_does_and_not_as_waitress_does(monkeypatch):
    """Python leaves SO_REUSEADDR off on Windows, where it would take a port that is in use."""
    made, create = [], socket.create_server
    monkeypatch.setattr(socket, "create_server", lambda *args, **keys: made.append(create(*args, **keys)) or made[-1])
    monkeypatch.setattr(memory, "keep_one_heap", lambda: None)
    server = services.web_server("127.0.0.1", 0)
    try:
        assert made == [server.socket]
    finally:
        server.task_dispatcher.shutdown()
        server.close()


def test_a_large_pages_data_is_freed_with_its_answer_and_a_small_one_costs_no_sweep(monkeypatch):
    class Context:
        pass

    used_mb, contexts = [100], []

    def page(gain_mb):
        context = Context()
        context.itself = context
        contexts.append(weakref.ref(context))
        used_mb[0] += gain_mb

    monkeypatch.setattr(memory.GiveBackMiddleware, "_used_mb", lambda self: used_mb[0])
    answer = memory.GiveBackMiddleware(page)
    gc.disable()
    try:
        answer(1)
        assert contexts[0]() is not None
        answer(30)
        assert [context() for context in contexts] == [None, None]
    finally:
        gc.enable()


def test_a_stored_result_keeps_each_repeated_number_once_and_changes_none():
    text = json.dumps({"film": [[1.25, 1.25, 0.0, -0.0, 1e-300, 2, None, "1.25"]]})
    result = ResultField().from_db_value(text, None, None)
    assert json.dumps(result) == text
    assert result["film"][0][0] is result["film"][0][1]
