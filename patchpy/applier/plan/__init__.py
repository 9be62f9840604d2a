"""Decide which files a patch changes, and work out the new tree in memory.

To *play* a patch is to apply it to an overlay, which holds the planned changes over the real tree.
Nothing here writes to a disk. A run goes through these modules in this order:

| series | plays a run's patches, and again if the tree turns out to have some of them |
| levels | gives each entry of a patch its path |
| planner | cuts a patch into rounds of entries that read the same tree |
| operations, kinds | modify, create, delete, rename or copy one file; `edit` changes its bytes |
| evidence, elsewhere | check each "already applied", and look for files that are missing |
| applied, dependencies | find patches that the tree has, although later ones rewrote their lines |

`numbering` and `combine` deal with several entries for one file, and `based` with --base.
`rebase` and `refresh` judge a series and make its entries again.
"""
