-- Where sources disagree: the value in use, beside each that lost to it.
SELECT subject, fact, used_value, used_source, other_value, other_source
FROM conflicts
-- The papers disagree about some shipped earthquakes, which is no news until one is loaded.
WHERE subject_type <> 'event' OR subject IN (
    SELECT e.key FROM events e
    JOIN event_statements s ON s.event_id = e.id
    JOIN files f ON f.id = s.file_id
    WHERE f.dataset_id IS NOT NULL OR f.format = 'correction'
)
ORDER BY subject_type, subject, fact
