# Sample Prometheus alert rules. docs/operators/monitoring.md says how to scrape.
groups:
  - name: upstander
    rules:
      - alert: UpstanderUnreachable
        expr: absent(upstander_up)
        for: 2m
        labels: {severity: page}
        annotations: {summary: "No web server answers, so messages are not being taken."}
      - alert: UpstanderPartDown
        expr: upstander_up == 0
        for: 2m
        labels: {severity: page}
        annotations: {summary: "Not working: {{ $labels.part }}. Run `upstander doctor`."}
      - alert: UpstanderScoringBehind
        expr: upstander_backlog_age_seconds > 60
        for: 5m
        labels: {severity: page}
        annotations: {summary: "Cases open late in {{ $labels.space }}. Add a worker."}
      - alert: UpstanderUnscoredMessages
        expr: upstander_failed_messages > 0
        for: 15m
        labels: {severity: ticket}
        annotations: {summary: "{{ $labels.space }} has messages that could not be scored."}
      - alert: UpstanderWebhooksLate
        expr: upstander_webhook_lag_seconds > 600
        labels: {severity: ticket}
        annotations: {summary: "The platform of {{ $labels.space }} is not hearing of sanctions."}
      - alert: UpstanderSanctionsUndelivered
        expr: upstander_undelivered_sanctions > 0
        labels: {severity: page}
        annotations: {summary: "A sanction or a reversal has not reached the platform of {{ $labels.space }}."}
      - alert: UpstanderDeliveriesFailed
        expr: upstander_failed_deliveries > 0
        labels: {severity: ticket}
        annotations: {summary: "Deliveries were given up. See the Webhooks page of {{ $labels.space }}."}
      - alert: UpstanderConnectionTrouble
        expr: upstander_connection_alerts > 0
        labels: {severity: page}
        annotations: {summary: "See the {{ $labels.platform }} connection's page in {{ $labels.space }}."}
      - alert: UpstanderExpiryLate
        expr: time() - upstander_last_expiry_timestamp_seconds > 1800
        for: 10m
        labels: {severity: ticket}
        annotations: {summary: "Expired data of {{ $labels.space }} is not being deleted."}
      - alert: UpstanderPrivacyAlert
        expr: upstander_privacy_alerts > 0
        for: 1h
        labels: {severity: ticket}
        annotations: {summary: "See the Retention page of {{ $labels.space }}."}
