import signal

import pytest

from aisflow.fork_server import ForkServer


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    server = ForkServer()

    def run(code):
        (tmp_path / "script.py").write_text(code)
        return server.run("script.py")

    yield run
    server.connection.close()
    assert server.process.wait(timeout=30) in (0, -signal.SIGKILL)


@pytest.mark.parametrize(
    ("code", "status"),
    [
        ("raise SystemExit(3)", 3),
        ("1 / 0", 1),
        ("import no_such_module", 1),
        ("not Python at all", 1),
        ("import os; os.kill(os.getpid(), 9)", -9),
        ("import os; os.kill(os.getppid(), 9)", -9),
    ],
)
def test_a_failed_script_gives_its_status_and_the_next_one_runs(run, code, status):
    assert run(code) == status
    assert run("assert __name__ == '__main__'") == 0


def test_scripts_share_their_imports_and_no_state(run, tmp_path):
    code = "import sys; open('seen', 'a').write(f\"{'wave' in sys.modules} \"); "
    assert run(code) == run("import wave; wave.marked = True") == 0
    assert run(code + "assert not hasattr(sys.modules['wave'], 'marked')") == 0
    assert (tmp_path / "seen").read_text() == "False True "


def test_a_script_runs_in_the_callers_folder_on_one_thread(run, tmp_path, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "8")
    assert run("import os; open('threads', 'w').write(os.environ['OMP_NUM_THREADS'])") == 0
    assert (tmp_path / "threads").read_text() == "1"
