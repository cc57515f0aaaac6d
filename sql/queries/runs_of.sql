select * from runs where system = $system order by as_of, version;
