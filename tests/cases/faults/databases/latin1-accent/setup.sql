CREATE TABLE city(id int PRIMARY KEY, name text); INSERT INTO city VALUES (1,'Zürich'),(2,'Bern');
