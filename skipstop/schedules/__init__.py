"""Who calls where and when: schemes, the courses they give, timetables and dwell."""
