"""Writing a week where a user asks for it, without losing what is there."""

from __future__ import annotations

from pathlib import Path

from ingest.containers.sources import TABLE_FILES
from ingest.findings import accessing
from ingest.writers.clean_form import clean_files
from railway import Week, listed, refusal
from railway.messages import option


def save_week(week: Week, target: Path, *, overwrite: bool) -> None:
    """As one workbook if `target` ends in .xlsx, else as a folder in clean form. Raises `InputError` if it cannot."""
    with accessing(target, "written"):
        if target.suffix.lower() == ".xlsx":
            # Imported here to keep reading quick.
            from ingest.writers.workbook import workbook_bytes

            files = {target: workbook_bytes(week)}
        elif target.is_file() or target.suffix.lower() in TABLE_FILES:
            raise refusal(
                target, "A week is not written to such a file.", "Name a folder, or a workbook ending in .xlsx."
            )
        else:
            files = {target / name: content for name, content in clean_files(week).items()}
        differing = [path.name for path, content in files.items() if path.exists() and path.read_bytes() != content]
        if differing and not overwrite:
            raise refusal(
                target, f"This would overwrite {listed(differing)}.", f"Name a new place, or add {option('force')}."
            )
        # All are written before any is replaced, so a full disk leaves the old week whole.
        drafts = {path: path.with_name(f".{path.name}.part") for path in files}
        next(iter(files)).parent.mkdir(parents=True, exist_ok=True)
        try:
            for path, content in files.items():
                drafts[path].write_bytes(content)
            for path, draft in drafts.items():
                draft.replace(path)
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
