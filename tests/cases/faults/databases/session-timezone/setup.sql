CREATE TABLE sale(id int PRIMARY KEY, "at" timestamptz);
INSERT INTO sale VALUES (1,'2024-01-01 00:30+01'),(2,'2024-01-01 12:00+01');
CREATE VIEW sale_day AS SELECT id, "at"::date AS day FROM sale;
