-- Whether a probability reaches a target. The smaller side has the digits. The margin only keeps rounding from missing
-- a target that is met exactly.
create or replace macro _facts.reaches(at_least, below, target, allowed_below) as
case when target < 0.5 then at_least >= target * (1 - 1e-13) else below <= allowed_below * (1 + 1e-13) end;
