CREATE OR REPLACE VIEW record_names AS
SELECT r.id AS record_id, d.name AS dataset, e.key AS event, s.label AS station, r.external_id,
       r.dataset_id, r.event_id, r.station_id, r.magnitude, r.rrup_km, r.rjb_km, r.vs30, r.quality
FROM records r
JOIN datasets d ON d.id = r.dataset_id
JOIN events e ON e.id = r.event_id
JOIN stations s ON s.id = r.station_id;

CREATE OR REPLACE VIEW flatfile AS
SELECT r.id AS record_id, d.name AS dataset, e.key AS event, s.label AS station, r.external_id,
       r.magnitude, r.repi_km, r.rhyp_km, r.rjb_km, r.rrup_km, r.vs30,
       (SELECT COALESCE(v.computed, v.published) FROM measure_values v
        WHERE v.record_id = r.id AND v.kind_id = (SELECT k.id FROM measure_kinds k
            WHERE k.measure = 'pga' AND k.period_s = 0 AND k.component = 'rotd50')) AS pga_g,
       (SELECT COALESCE(v.computed, v.published) FROM measure_values v
        WHERE v.record_id = r.id AND v.kind_id = (SELECT k.id FROM measure_kinds k
            WHERE k.measure = 'pgv' AND k.period_s = 0 AND k.component = 'rotd50')) AS pgv_cm_s,
       r.quality, r.magnitude_type, e.mechanism, r.rx_km, r.distance_source,
       r.distance_source = 'estimated' AS distances_estimated,
       s.key AS station_key, s.network, s.name AS station_name, s.latitude, s.longitude,
       r.vs30_measured, r.sensor, r.placement, r.lowest_usable_hz, r.highest_usable_hz,
       r.waveform_digest IS NOT NULL AS has_waveform, r.is_overruled
FROM records r
JOIN datasets d ON d.id = r.dataset_id
JOIN events e ON e.id = r.event_id
JOIN stations s ON s.id = r.station_id;

CREATE OR REPLACE VIEW conflicts AS
SELECT used.subject_type, used.subject, used.fact, used.value AS used_value,
       used.source AS used_source, other.value AS other_value, other.source AS other_source
FROM facts used
JOIN facts other ON other.subject_type = used.subject_type AND other.subject = used.subject
    AND other.fact = used.fact
WHERE used.is_used AND NOT other.is_used
UNION ALL
SELECT 'record', e.key || '/' || s.key, c.fact, c.used_value, c.used_source, c.other_value,
       c.other_source
FROM record_conflicts c
JOIN records r ON r.id = c.record_id
JOIN events e ON e.id = r.event_id
JOIN stations s ON s.id = r.station_id;

CREATE OR REPLACE VIEW distances AS
SELECT n.record_id, n.dataset, n.event, n.station, n.external_id, r.distance_source,
       r.repi_km, r.computed_repi_km, r.published_repi_km,
       r.rhyp_km, r.computed_rhyp_km, r.published_rhyp_km,
       r.rjb_km, r.computed_rjb_km, r.published_rjb_km,
       r.rrup_km, r.computed_rrup_km, r.published_rrup_km,
       r.rx_km, r.computed_rx_km, r.published_rx_km
FROM records r
JOIN record_names n ON n.record_id = r.id;
