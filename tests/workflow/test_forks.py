"""A forked job behaves as a new Python would."""

import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from snakemake.benchmark import BenchmarkRecord
from snakemake.script import PythonScript

from firemaxent.pipeline import fork_server, forks

pytestmark = [
    pytest.mark.workflow,
    pytest.mark.skipif(sys.platform != "linux", reason="jobs are forked only on Linux"),
]
SLEEPER = "import os, time\nopen('part', 'w').write(str(os.getpid()))\nos.rename('part', 'pid')\n"


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def server():
    # A shell has its background commands ignore Ctrl-C, and the server would inherit that.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    started = forks.ForkServer()
    signal.signal(signal.SIGINT, before)
    yield started
    started.close()


def script(text):
    Path("job.py").write_text(text)
    return "job.py"


def sleeper():
    """The process of a job that ran `SLEEPER`."""
    deadline = time.monotonic() + 60
    while not Path("pid").exists():
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return psutil.Process(int(Path("pid").read_text()))


@pytest.mark.parametrize(
    "text",
    [
        "print('out', end='')",
        "import sys; sys.exit(3)",
        "import sys; sys.exit('why')",
        "import no_such_module",
        "import os; os.kill(os.getpid(), 9)",
        "import atexit; atexit.register(print, __name__)",
        "import threading; threading.Timer(0.05, print, ['late']).start()",
        "import multiprocessing.util as u; u.Finalize(None, print, ['cleared'], exitpriority=0)",
        "import subprocess; print(subprocess.call('exit 4', shell=True))",
    ],
)
def test_a_job_ends_as_in_a_new_python(server, capfd, text):
    plain = subprocess.run([sys.executable, script(text)], capture_output=True, text=True)
    assert server.run("job.py", {}) == plain.returncode
    out, err = capfd.readouterr()
    assert (out, err.splitlines()[-1:]) == (plain.stdout, plain.stderr.splitlines()[-1:])


def test_a_job_has_its_own_folder_variables_and_state_and_one_thread(server, tmp_path, monkeypatch):
    monkeypatch.setenv("LATER", "yes")
    script(
        "import json, os, tempfile, numpy, threadpoolctl\n"
        "threads = {pool['num_threads'] for pool in threadpoolctl.threadpool_info()}\n"
        "seen = os.environ['LATER'], tempfile.gettempdir(), hasattr(numpy, 'mark'), *threads\n"
        "numpy.mark = open('seen', 'w').write(json.dumps(seen))\n"
    )
    for folder in tmp_path, tmp_path.parent:
        assert server.run("job.py", {"TMPDIR": str(folder)}) == 0
        assert json.loads(Path("seen").read_text()) == ["yes", str(folder), False, 1]


def test_all_that_the_server_prepares_exists(server):
    assert server.run(script("\n".join(fork_server._PREPARATIONS)), {}) == 0


def test_a_short_job_is_benchmarked(server):
    idle, busy = BenchmarkRecord(), BenchmarkRecord()
    server.run(script(""), {}, idle)
    work = "import time\nheld = b'x' * 2**27\nwhile time.process_time() < 0.2: pass"
    server.run(script(work), {}, busy)
    assert busy.max_rss > idle.max_rss + 100 and busy.cpu_time >= 0.19
    assert "NA" not in busy.to_tsv(False)


def test_ctrl_c_ends_the_job_and_not_the_server(server):
    with ThreadPoolExecutor() as pool:
        code = pool.submit(server.run, script(SLEEPER + "time.sleep(60)"), {})
        sleeper().send_signal(signal.SIGINT)
        server.process.send_signal(signal.SIGINT)
    assert code.result() == 130
    assert server.run(script(""), {}) == 0


def test_a_killed_server_fails_its_job_only_once_that_has_ended_and_takes_no_more():
    server = forks.ForkServer()
    waiting = SLEEPER + "while not os.path.exists('go'): time.sleep(0.01)\n"
    with ThreadPoolExecutor() as pool:
        code = pool.submit(server.run, script(waiting + "time.sleep(0.1); open('end', 'w')"), {})
        sleeper()
        server.process.kill()
        Path("go").touch()
    assert code.result() == -signal.SIGKILL and Path("end").exists()
    assert server.run("job.py", {}) is None
    server.close()


def test_only_a_job_with_one_thread_and_this_environment_is_forked(monkeypatch):
    plain = []
    monkeypatch.setattr(PythonScript, "execute_script", lambda job, *_: plain.append(job))
    usual = dict.fromkeys(["conda_env", "container_img", "env_modules", "shadow_dir"])
    usual |= {"threads": 1, "resources": {}, "bench_record": None}
    usual["params"] = SimpleNamespace(job=SimpleNamespace(module="json"))
    others = [{"threads": 2}, {"conda_env": "e"}, {"container_img": "i"}, {"env_modules": "m"}]
    jobs = [SimpleNamespace(**usual | other) for other in others] + [SimpleNamespace()]
    with forks.forked_jobs():
        for job in jobs:
            PythonScript.execute_script(job, script("raise SystemExit(5)"))
        with pytest.raises(subprocess.CalledProcessError, match="exit status 5"):
            PythonScript.execute_script(SimpleNamespace(**usual), "job.py")
    assert plain == jobs
    monkeypatch.setenv(forks.SWITCH, "0")
    with forks.forked_jobs():
        PythonScript.execute_script(SimpleNamespace(**usual), "job.py")
    assert len(plain) == len(jobs) + 1
