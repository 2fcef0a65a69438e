CREATE OR REPLACE VIEW record_names AS
SELECT r.id AS record_id, d.name AS dataset, e.key AS event, s.label AS station, r.external_id,
       r.dataset_id, r.event_id, r.station_id, r.magnitude, r.rrup_km, r.rjb_km, r.vs30, r.quality,
       s.key AS station_key, s.latitude, s.longitude, e.mechanism, e.tectonic_type, r.rx_km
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
       r.waveform_digest IS NOT NULL AS has_waveform, r.is_overruled,
       r.vs30_source, r.site_class, r.z1_m, r.z2p5_m, e.tectonic_type, e.tectonic_type_estimated,
       r.vertical_lowest_usable_hz, r.vertical_highest_usable_hz,
       e.depth_km, e.dip_deg, e.top_depth_km, r.overrule_reason
FROM records r
JOIN datasets d ON d.id = r.dataset_id
JOIN events e ON e.id = r.event_id
JOIN stations s ON s.id = r.station_id;

CREATE OR REPLACE VIEW residuals AS
SELECT n.record_id, n.dataset, n.event, n.station, n.external_id,
       m.name AS model, k.measure, k.period_s, k.component,
       v.observed, v.predicted, v.sigma, v.residual,
       t.event_term AS between_event, v.residual - f.bias - t.event_term AS within_event,
       o.out_of_range IS NULL AS in_range, n.magnitude, n.rrup_km, n.vs30, n.rjb_km,
       u.station_term, v.tau, v.phi,
       n.station_key, n.latitude, n.longitude, n.mechanism, n.tectonic_type, n.rx_km,
       v.realization_sd
FROM residual_values v
JOIN outcomes o ON o.record_id = v.record_id AND o.model_id = v.model_id
JOIN models m ON m.id = v.model_id
JOIN measure_kinds k ON k.id = v.kind_id
JOIN record_names n ON n.record_id = v.record_id
LEFT JOIN fits f ON f.dataset_id = n.dataset_id AND f.subset = ''
    AND f.model_id = v.model_id AND f.kind_id = v.kind_id AND f.is_shown
LEFT JOIN event_fits t ON t.fit_id = f.id AND t.event_id = n.event_id
LEFT JOIN station_fits u ON u.fit_id = f.id AND u.station_id = n.station_id;

CREATE OR REPLACE VIEW event_stats AS
SELECT n.dataset, e.key AS event, n.model, n.measure, n.period_s, n.component,
       t.n_records, t.mean, t.sd, t.event_term, t.event_term_se
FROM event_fits t
JOIN fit_names n ON n.fit_id = t.fit_id
JOIN events e ON e.id = t.event_id
WHERE n.subset = '' AND t.n_records > 0;

CREATE OR REPLACE VIEW subset_event_stats AS
SELECT n.dataset, n.subset, e.key AS event, n.model, n.measure, n.period_s, n.component,
       t.n_records, t.mean, t.sd, t.event_term, t.event_term_se
FROM event_fits t
JOIN fit_names n ON n.fit_id = t.fit_id
JOIN events e ON e.id = t.event_id
WHERE n.subset <> '' AND t.n_records > 0;

CREATE OR REPLACE VIEW trends AS
SELECT n.dataset, n.model, n.measure, n.period_s, n.component,
       t.predictor, t.n_records, t.slope, t.slope_low, t.slope_high, t.note,
       t.p_value
FROM fit_trends t
JOIN fit_names n ON n.fit_id = t.fit_id
WHERE n.subset = '';

CREATE OR REPLACE VIEW subset_trends AS
SELECT n.dataset, n.subset, n.model, n.measure, n.period_s, n.component,
       t.predictor, t.n_records, t.slope, t.slope_low, t.slope_high, t.note,
       t.p_value
FROM fit_trends t
JOIN fit_names n ON n.fit_id = t.fit_id
WHERE n.subset <> '';

CREATE OR REPLACE VIEW rankings AS
SELECT n.dataset, n.model, n.measure, n.period_s, n.component,
       t.place, t.n_records, t.n_events, t.llh, t.llh_low, t.llh_high, t.edr, t.multivariate_score,
       t.rms, t.share_best, t.tied_with, t.note,
       t.sigma, t.sigma_estimated, t.lh_class, t.weight, t.weight_low, t.weight_high
FROM fit_ranks t
JOIN fit_names n ON n.fit_id = t.fit_id
WHERE n.subset = '';

CREATE OR REPLACE VIEW subset_rankings AS
SELECT n.dataset, n.subset, n.model, n.measure, n.period_s, n.component,
       t.place, t.n_records, t.n_events, t.llh, t.llh_low, t.llh_high, t.edr, t.multivariate_score,
       t.rms, t.share_best, t.tied_with, t.note,
       t.sigma, t.sigma_estimated, t.lh_class, t.weight, t.weight_low, t.weight_high
FROM fit_ranks t
JOIN fit_names n ON n.fit_id = t.fit_id
WHERE n.subset <> '';

CREATE OR REPLACE VIEW verdicts AS
SELECT n.dataset, e.key AS event, n.model, n.measure, n.period_s, n.component,
       CASE t.verdict WHEN 0 THEN 'no verdict' WHEN 1 THEN 'inconclusive' WHEN 2 THEN 'fits'
           WHEN 3 THEN 'under-predicts' WHEN 4 THEN 'over-predicts' WHEN 5 THEN 'holds'
           WHEN 6 THEN 'exceeded' END AS verdict,
       t.n_records, t.factor, t.factor_low, t.factor_high, t.sd AS sd_ln, t.n_out_of_range,
       t.event_term_tau, COALESCE(t.tau, t.estimated_tau) AS tau,
       COALESCE(t.phi, t.estimated_phi) AS phi,
       (t.tau IS NULL AND t.estimated_tau IS NOT NULL) AS tau_estimated,
       t.exceedance_rate, t.exceedance_low, t.exceedance_high
FROM event_fits t
JOIN fit_names n ON n.fit_id = t.fit_id
JOIN events e ON e.id = t.event_id
WHERE n.subset = '' AND t.verdict IS NOT NULL;

CREATE OR REPLACE VIEW ruptures AS
SELECT e.key AS event, p.plane, p.latitude, p.longitude, p.top_depth_km, p.strike_deg, p.dip_deg,
       p.rake_deg, p.length_km, p.width_km, e.rupture_estimated, p.has_slip, p.has_outline
FROM event_planes p
JOIN events e ON e.id = p.event_id;
