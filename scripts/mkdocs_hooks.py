"""Make the links that leave docs/ work on the site as they do in the repository.

Each file that a page links to, such as ../examples/koko.py, becomes a page under repository/.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")  # a relative target, without its anchor
CODE_OR_LINK = re.compile(rf"^```.*?^```|`[^`\n]*`|({LINK.pattern})", re.DOTALL | re.MULTILINE)
LANGUAGES = {".py": "python", ".c": "c", ".toml": "toml", ".yml": "yaml", ".cff": "yaml"}


def site_path(path):
    """Where a file of the repository stands on the site."""
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return "repository/" + re.sub(r"(^|/)\.", r"\1", path).removesuffix(".md") + ".md"


def markdown(path):
    """A file as a page: Markdown as it is, a folder as a list, and anything else as a listing."""
    file = ROOT / path
    if file.is_dir():
        names = sorted(child.name for child in file.iterdir() if child.is_file())
        return f"# {path}/\n\n" + "".join(f"- [{name}]({file.name}/{name})\n" for name in names)
    text = file.read_text("utf-8")
    if file.suffix == ".md":
        return text
    return f"# {path}\n\n````{LANGUAGES.get(file.suffix, '')}\n{text}````\n"


def relinked(path, found):
    """The page of `path` with links for the site. Their targets outside docs/ join `found`."""

    def link(match):
        if not match[1]:
            return match[0]
        target = posixpath.normpath(posixpath.join(posixpath.dirname(path), match[1]))
        if not (ROOT / target).exists():
            return match[0]  # for mkdocs to report
        if not target.startswith("docs/") and target not in found:
            found.append(target)
        return posixpath.relpath(site_path(target), posixpath.dirname(site_path(path)) or ".")

    return CODE_OR_LINK.sub(link, markdown(path))


def on_files(files, config):
    outside = []
    for page in files.documentation_pages():
        page.content_string = relinked(f"docs/{page.src_uri}", outside)
    for path in outside:  # which grows as these pages link to others
        files.append(File.generated(config, site_path(path), content=relinked(path, outside)))
    return files
