"""``epicore course``: folders of notebooks to hand out."""

from pathlib import Path

from epicore._files import refuse_edited, write_files
from epicore.publish._book import Book, is_lab
from epicore.publish._site import prose
from epicore.publish._site.audit import audit
from epicore.publish._site.build import BUILD_FOLDER
from epicore.publish._site.execute import execute_pages
from epicore.publish._site.notebooks import as_bytes, bibliography, portable

_STUDENT_README = """\
# Labs on optimal lockdown

Install the library from the book's repository with `pip install ".[lab]"`, then run
`jupyter lab` in this folder.

Run each notebook from the top. Replace each `...` with your answer and run the `self_check` cell
below it, which says whether the answer is right and gives a hint if it is not.
The first solve of a model compiles it, and is slower than later ones.
"""


def course(book: Book, folder: Path, *, force: bool) -> None:
    """Write ``student`` and ``instructor`` copies of each lab into `folder`."""
    labs = [page for page in book.pages() if is_lab(page)]
    names = {
        f"{role}/{page.removeprefix('labs/')}.ipynb": (page, role == "student")
        for page in labs
        for role in ("student", "instructor")
    }
    files = {"student/README.md": _STUDENT_README.encode()}
    if (guide := book.root / "book" / "teaching.md").exists():
        text = prose.plain(guide.read_text(encoding="utf-8"), bibliography(book))
        files["instructor/README.md"] = text.encode()
    refuse_edited(folder, [*files, *names], force=force)
    executed = execute_pages(book, labs, BUILD_FOLDER / "cache")
    result = audit(book, executed)
    for name, (page, student) in names.items():
        files[name] = as_bytes(portable(book, page, executed[page], result, student=student))
    write_files(folder, files, force=force)
