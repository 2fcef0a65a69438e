-- Each simulator's geometric mean of Avs/Ah, beside that of the same records. The paper has 0.53.
SELECT r.dataset, r.model, COUNT(*) AS n_records, COUNT(DISTINCT r.event) AS n_events,
       EXP(AVG(LN(r.observed))) AS recorded, EXP(AVG(LN(r.predicted))) AS simulated,
       MAX(CASE WHEN c.assumptions LIKE '%vertical matched to%'
           THEN 'matched to a law: no independent test of 0.53' END) AS note
FROM residuals r
JOIN coverage c ON c.record_id = r.record_id AND c.model = r.model
WHERE r.measure = 'avs_ah' AND r.in_range
GROUP BY r.dataset, r.model
ORDER BY r.dataset, r.model
