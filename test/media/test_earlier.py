import os
import subprocess
import sys

from clips import FRAMES, save_video

from kcf_ros.media.earlier import keeping_earlier


def write(text, *files, within=None):
    with keeping_earlier(files, within):
        for file in files:
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)


def contents(folder):
    return {str(f.relative_to(folder)): f.read_text() for f in folder.rglob("*") if f.is_file()}


def test_one_runs_files_share_a_number_that_only_rises(tmp_path):
    table, notes = tmp_path / "a[1].csv", tmp_path / "notes"
    write("1", table), write("2", table), write("3", table, notes)
    (tmp_path / "a[1].earlier-1.csv").unlink()
    write("4", table, notes)
    assert contents(tmp_path) == {
        "a[1].earlier-2.csv": "2",
        "a[1].earlier-3.csv": "3",
        "notes.earlier-3": "3",
        "a[1].csv": "4",
        "notes": "4",
    }


def test_files_in_subfolders_keep_their_layout(tmp_path):
    one, other = tmp_path / "boxes/kcf/a.txt", tmp_path / "boxes/kcf/b.txt"
    write("1", one, other, within=tmp_path), write("2", one, within=tmp_path)
    assert contents(tmp_path) == {
        "boxes.earlier-1/kcf/a.txt": "1",
        "boxes/kcf/a.txt": "2",
        "boxes/kcf/b.txt": "1",
    }


def test_a_link_goes_on_pointing_at_the_newest(tmp_path):
    write("1", tmp_path / "real.csv")
    (tmp_path / "link.csv").symlink_to("real.csv")
    write("2", tmp_path / "link.csv")
    assert contents(tmp_path) == {"real.earlier-1.csv": "1", "real.csv": "2", "link.csv": "2"}


def test_a_pipe_and_an_empty_file_stay(tmp_path):
    os.mkfifo(tmp_path / "pipe"), (tmp_path / "empty").touch()
    with keeping_earlier(tmp_path.iterdir()):
        assert sorted(os.listdir(tmp_path)) == ["empty", "pipe"]


def test_a_video_keeps_the_one_before_it(tmp_path):
    first = save_video(tmp_path / "demo.mp4").read_bytes()
    assert save_video(tmp_path / "demo.mp4", FRAMES[:2]).read_bytes() != first
    assert (tmp_path / "demo.earlier-1.mp4").read_bytes() == first


def test_runs_that_start_together_keep_each_others_results(tmp_path):
    code = """import pathlib, sys, time
from kcf_ros.media.earlier import keeping_earlier
print(flush=True), input()
with keeping_earlier([file := pathlib.Path(sys.argv[1])]):
    time.sleep(0.2), file.write_text(sys.argv[2])"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    runs = [
        subprocess.Popen([sys.executable, "-c", code, tmp_path / "a", n], **pipes) for n in "12"
    ]
    assert all(run.stdout.readline() for run in runs)
    for run in runs:
        run.stdin.write(b"\n")
    for run in runs:
        run.communicate(timeout=60)
    assert sorted(contents(tmp_path).values()) == ["1", "2"]
