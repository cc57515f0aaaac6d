-- The product, over the components, of a figure for the state that each is in.
create or replace macro _facts.product_at(states, figures) as
list_aggregate(list_transform(states, lambda state, place: figures[place][state + 1]), 'product');
