-- An aggregate: the sum, over the values c, of c times the product of 1 - q over the other values q.
create or replace macro _facts.exactly_one(c) as
case count(*) filter (c >= 1)
    when 0 then product(1 - c) * sum(c / (1 - c))
    when 1 then coalesce(product(1 - c) filter (c < 1), 1)
    else 0
end;
