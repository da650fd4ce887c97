"""What opens a report and draws on every other topic: the lead and the advice sheet."""
