groups:
  - name: gst-vq
    rules:
      - alert: VideoQualityAlarm
        expr: vq_alarm_active == 1
        annotations:
          summary: "{{ $labels.element }} on {{ $labels.instance }} has raised {{ $labels.rule }}"
      - alert: VideoQualityLow
        expr: |
          histogram_quantile(0.05, rate(vq_score_bucket{field="ssimulacra2"}[5m])) < 50
        for: 5m
        annotations:
          summary: "The worst 5% of the frames of {{ $labels.element }} score below 50"
      - alert: VideoQualityNotMeasured
        expr: rate(vq_frames_total{outcome="scored"}[2m]) == 0 or up{job="gst-vq"} == 0
        for: 2m
        annotations:
          summary: "{{ $labels.instance }} is scoring no frames"
