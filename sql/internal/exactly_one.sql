-- An aggregate: the sum, over the values, of each times the product of the other values' rests. A rest is 1 - value,
-- given apart so that it keeps its digits where the value is nearly 1.
create or replace macro _facts.exactly_one(value, rest) as
case count(*) filter (rest = 0)
    when 0 then product(rest) * sum(value / rest)
    when 1 then coalesce(product(rest) filter (rest > 0), 1)
    else 0
end;
