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
       r.waveform_digest IS NOT NULL AS has_waveform, r.is_overruled,
       r.vs30_source, r.site_class, r.z1_m, r.z2p5_m, e.tectonic_type, e.tectonic_type_estimated,
       r.vertical_lowest_usable_hz, r.vertical_highest_usable_hz
FROM records r
JOIN datasets d ON d.id = r.dataset_id
JOIN events e ON e.id = r.event_id
JOIN stations s ON s.id = r.station_id;

CREATE OR REPLACE VIEW measures AS
SELECT n.record_id, n.dataset, n.event, n.station, n.external_id,
       k.measure, k.period_s, k.component, COALESCE(v.computed, v.published) AS value, k.unit,
       v.computed, v.published,
       (v.computed IS NULL AND v.is_interpolated IS NOT NULL) AS is_interpolated
FROM measure_values v
JOIN measure_kinds k ON k.id = v.kind_id
JOIN record_names n ON n.record_id = v.record_id;

CREATE OR REPLACE VIEW earthquakes AS
SELECT e.key AS event, e.name, e.origin_time, e.magnitude, e.magnitude_type,
       e.latitude, e.longitude, e.depth_km, e.mechanism, e.rupture_estimated,
       (SELECT COUNT(*) FROM records r WHERE r.event_id = e.id) AS n_records,
       e.tectonic_type, e.tectonic_type_estimated
FROM events e;

CREATE OR REPLACE VIEW downloads AS
SELECT d.name AS dataset, f.path AS file, f.format, f.address, f.fetched_at, f.sha256
FROM files f
JOIN datasets d ON d.id = f.dataset_id
WHERE f.address IS NOT NULL;
