groups:
  - name: gst-vq
    rules:
      - alert: VideoQualityAlarm
        expr: vq_alarm_active == 1
        annotations:
          summary: "{{ $labels.element }} on {{ $labels.instance }} has raised {{ $labels.rule }}"
      # This catches an alarm that came and went between two scrapes. The second line is for one before the first scrape.
      - alert: VideoQualityAlarmWasRaised
        expr: |
          increase(vq_alarms_total[2m]) > 0
          or (vq_alarms_total > 0 unless vq_alarms_total offset 2m)
        annotations:
          summary: "{{ $labels.element }} on {{ $labels.instance }} has raised {{ $labels.rule }} in the last 2 minutes"
      - alert: VideoQualityLow
        expr: |
          histogram_quantile(0.05, rate(vq_score_bucket{field="ssimulacra2"}[5m])) < 50
        for: 5m
        annotations:
          summary: "The worst 5% of the frames of {{ $labels.element }} score below 50"
      - alert: VideoQualityNotMeasured
        expr: rate(vq_frames_total{outcome="scored"}[2m]) == 0
        for: 2m
        annotations:
          summary: "{{ $labels.element }} on {{ $labels.instance }} is scoring no frames"
      - alert: VideoFeedDead
        expr: vq_last_frame_age_seconds > 10
        annotations:
          summary: "{{ $labels.element }} on {{ $labels.instance }} has had no frame for over 10 s"
      - alert: VideoFeedNotLocked
        expr: vq_locked == 0 and vq_last_frame_age_seconds <= 10
        for: 1m
        annotations:
          summary: "The frames of {{ $labels.element }} on {{ $labels.instance }} find no reference frames"
      - alert: VideoPipelineDown
        expr: avg_over_time(vq_pipeline_up[1m]) < 0.5
        annotations:
          summary: "The pipeline of {{ $labels.instance }} does not stay up"
      - alert: VideoMonitorDead
        expr: up{job="gst-vq"} == 0
        for: 1m
        annotations:
          summary: "{{ $labels.instance }} does not answer"
