# Alert rules for netdiag. They assume that one scrape job, named netdiag, covers all hosts.
groups:
  - name: netdiag
    rules:
      # A host that cannot be scraped is left out of both counts: NetdiagUnreachable covers it.
      - alert: TelegramDownOnAllHosts
        expr: |
          sum by (job) (netdiag_status{status="down"}) == count by (job) (netdiag_status{status="down"})
          and count by (job) (netdiag_status{status="down"}) > 1
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "Telegram is down on all {{ $value }} hosts"
          description: "Look at what they share: Telegram itself, the provider, a proxy or the token."

      # The cause is looked up for the text. As a label, each change of it would restart the wait.
      - alert: TelegramDownOnOneHost
        expr: |
          netdiag_status{status="down"} == 1
          unless on (job) (
            sum by (job) (netdiag_status{status="down"}) == count by (job) (netdiag_status{status="down"})
            and count by (job) (netdiag_status{status="down"}) > 1
          )
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: 'Telegram is down on {{ $labels.instance }}{{ range printf "netdiag_current_cause{job=%q,instance=%q}" $labels.job $labels.instance | query }}: {{ .Labels.cause }}{{ end }}'
          description: "If there are other hosts, it works on some. Run netdiag check on this one for the fix."

      - alert: TelegramDegraded
        expr: netdiag_status{status="degraded"} == 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: 'Telegram is degraded on {{ $labels.instance }}{{ range printf "netdiag_current_cause{job=%q,instance=%q}" $labels.job $labels.instance | query }}: {{ .Labels.cause }}{{ end }}'
          description: "Run netdiag check on that host for the evidence and the fix."

      - alert: TelegramFlapping
        expr: increase(netdiag_connection_drops_total[1h]) > 5
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.instance }} lost Telegram more than 5 times in an hour"
          description: "Run netdiag report --since 1h on that host."

      - alert: NetdiagUnreachable
        expr: up{job="netdiag"} == 0
        for: 2m
        labels:
          severity: critical
        annotations:
          summary: "netdiag on {{ $labels.instance }} cannot be scraped"
          description: "The host is off the network, or the worker is not running."

      - alert: NetdiagStalled
        expr: netdiag_healthy == 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "netdiag on {{ $labels.instance }} has stopped probing"
          description: "Its other metrics are stale. Restart it."

      - alert: BotKeepsNeedingRepair
        expr: increase(netdiag_repairs_total[6h]) >= 3
        labels:
          severity: warning
        annotations:
          summary: "The bot on {{ $labels.instance }} keeps being restarted"
          description: "Repair hides a fault that comes back. Run netdiag report --since 6h on that host."

      - alert: NetdiagConfigRejected
        expr: netdiag_config_applied == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "netdiag on {{ $labels.instance }} refuses its edited config"
          description: "It goes on with the old one. Run netdiag status on that host."

      - alert: NetdiagLogNotWritten
        expr: netdiag_log_writable == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "netdiag on {{ $labels.instance }} cannot write its log"
          description: "Probing and alerts go on, and the evidence is lost. Run netdiag status on that host."

      - alert: NetdiagAlertsNotDelivered
        expr: |
          sum without (result) (increase(netdiag_alert_deliveries_total{result!="delivered"}[15m])) > 0
          unless sum without (result) (increase(netdiag_alert_deliveries_total{result="delivered"}[15m])) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "netdiag on {{ $labels.instance }} cannot deliver its {{ $labels.format }} alerts"
          description: "Run netdiag alert-test on that host."
