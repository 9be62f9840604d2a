"""The warnings that come from holding, comparing and writing trees and folders of patches."""

from patchpy.render.notes import Wording

note = Wording(
    {
        "recovered": "{outcome} an interrupted run first",
        "no-locks": "{path}: this disk has no locks, so a run on another machine may not be seen",
        "no-executable-bit": "{path}: this system has no executable bit to set",
        "no-link": "{path}: cannot make a link here; wrote its target as a file",
        "mapping-has-no-modes": "{path}: a mapping holds content only, not mode {mode:o}",
        "attribute-lost": "{path}: cannot keep its attribute {name}",
        "mode-narrowed": "{path}: cannot keep its {lost}, so its mode is {new:o}, not {old:o}",
        "empty-folder": "{path}: a patch cannot add or delete an empty folder",
        "rename-limit": (
            "looked for exact renames only, among {old} old and {new} new files; "
            "--rename-limit raises the limit"
        ),
        "series-disagrees": (
            "{path} says otherwise than the folder's name order; --series follows it"
        ),
        "patch-left-out": "{path} looks like a patch, but a folder gives only *.patch and *.diff",
        "report-lost": "the run is done, but its report cannot be written: {reason}",
    }
)
