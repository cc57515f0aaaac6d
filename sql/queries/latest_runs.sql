select * from latest_runs order by system;
