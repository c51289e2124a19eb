CREATE TABLE acct(id int PRIMARY KEY, state text); INSERT INTO acct VALUES (1,'open');
CREATE VIEW slow AS SELECT 1 AS id;
