"""The lines that mean something, as pieces of regular expressions. All else is prose."""

FIELD = (
    rb"index [0-9a-f]+\.\.|(?:old|new|new file|deleted file) mode [0-7]{5}"
    rb"|(?:rename|copy) (?:from|to|old|new) |(?:dis)?similarity index \d"
)
# Blank lines and git's lines, which an editor may have left between the names and the hunk.
_GAP = rb"(?:[ \t]*\n|(?:index |(?:old|new|deleted) (?:file )?mode ).*\n){0,4}"
# A sound pair of names. A lone name, or two in another order, count only with a hunk under them.
NAMES = (
    rb"---(?:[ \t].*)?(?<! ---)\n\+\+\+(?:[ \t].*)?\n|\*\*\* .*\n--- .*\n\*{15}"
    rb"|(?:---|\+\+\+|\*\*\*(?=.*\n\+\+\+))[ \t]*[^-+\s].*\n%s(?:(?:---|\+\+\+).+\n%s)?@@\s"
) % (_GAP, _GAP)
COMMAND = rb"diff (?:-|\S+ \S+\n)"
# Subversion's line for a file, svnlook's in any language, Perforce's, and Bazaar's.
TITLE = rb"Index: |\S+: .+\n={67}\n|==== //.*#\d|=== \w+ \w+ '"
ANY_HEAD = rb"@@(?!\w)"  # "@@count" is a variable in Ruby
CONTEXT_HUNK = rb"\*{15}.*\n\*\*\* [ \t]*\d[\d, \t]*\*\*\*"
NORMAL_HUNK = rb"\d+(?:,\d+)?[acd]\d+(?:,\d+)?\r*\n[<>]"
_BARE = rb"(?: \.\.\. @@)?\n(?:.*\n){1,5}?[-+]"  # no numbers, and context without its space
HUNK = rb"@@(?: *-\d|(?!\w).*\n[-+ \n]|%s)|%s|%s" % (_BARE, CONTEXT_HUNK, NORMAL_HUNK)
NOTICE = rb"Binary files? .* (?:differ|has changed)\s*?\n|Cannot display: |GIT binary patch"
ENVELOPE = rb"(?:.*apply_?patch.{1,9})?\*\*\* Begin Patch|\*\*\* (?:Add|Update|Delete) File: "
BLOCK = rb"(?:<{3,9}|-{3,9}) *(?:SEARCH|ORIGINAL)>?\s*?\n"

MBOX = rb"From \S+ +\w{3} \w{3} +\d+ \d\d:\d\d"
_ID = rb"(?:[<>=+-] )?[0-9a-f]{7,64}"  # after the mark of --left-right or --cherry-mark
LOG = rb"commit %s\b.*\n(?:\w+: |tree \w+\n|log size \d|gpg: )" % _ID
# --oneline, --format=%H and their like. A short id needs the diff under it, or git's summary of it.
_SUMMARY = rb" \S.* \| +(?:\d|Bin)| \d+ files? ch|:+\d{6} |[\d-]+\t[\d-]+\t|Notes.*:\n    "
SHORT_LOG = (
    rb"[0-9a-f]{40}(?:[0-9a-f]{24})?(?:[ |:,\t].*)?\n|%s(?: log size \d+\n"
    rb"|(?: .*)?\n(?:(?!diff |%s\s).+\n)??\n?(?:diff --[gc]|%s))" % (_ID, _ID, _SUMMARY)
)
ZERO_ENDED = rb".*\0(?:diff --[gc]|(?:commit )?%s\b)|%s\b.*\0" % (_ID, _ID)  # by `git log -z`
_MAIL = rb"(?:From|Subject|Description): |Content-(?:Type: multipart|Transfer-Encoding: [qb])"
COMMIT = b"|".join([MBOX, LOG, SHORT_LOG, ZERO_ENDED, b"# HG changeset patch", _MAIL])

DIFF = rb"|".join([COMMAND, TITLE, NAMES, HUNK, NOTICE, ENVELOPE, BLOCK])


def named(shapes: dict[str, bytes]) -> bytes:
    """Alternatives, of which a match's `lastgroup` tells the one."""
    return b"|".join(b"(?P<%s>%s)" % (name.encode(), shape) for name, shape in shapes.items())
