"""Association: which earthquake and station each file's reported metadata describe.

What belongs together follows from the stored files and the user's decisions, never from the
order in which they came. Only the keys remember: each stays with the report that it was made for.

`reported` reads the reports. `matching` groups them, by the rules in `same_event`, `event_links`
and `same_station`. `keys` names the groups, and `events` and `stations` store them.
"""
