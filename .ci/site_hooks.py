"""MkDocs hooks. The README becomes the site's first page, and links work as in the repository."""

from pathlib import Path

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parents[1]


def on_files(files: Files, config) -> Files:
    for name, page in (("README.md", "index.md"), ("CONTRIBUTING.md", "CONTRIBUTING.md")):
        text = (ROOT / name).read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, page, content=text))
    others = (ROOT / name for name in ("LICENSE", "CITATION.cff", "CHANGELOG.md"))
    for path in (*others, *(ROOT / "examples").glob("*.py")):
        files.append(File.generated(config, path.relative_to(ROOT).as_posix(), abs_src_path=path))
    return files


def on_page_markdown(markdown: str, **_) -> str:
    return markdown.replace("](../examples/", "](examples/").replace(
        "](../CHANGELOG", "](CHANGELOG"
    )
