-- One row per run and note: a warning, or the reason why something is left out or partial.
--   number: The note's place among the run's notes.
--   kind: warning or omission.
--   subject: The input, view or column that the note is about.
--   message: The note.
create or replace view run_notes as
select run_id, number, kind, subject, message
from _facts.run_notes;
