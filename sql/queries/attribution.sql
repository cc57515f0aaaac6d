select * from change_attribution($before, $after);
