asyncapi: 3.0.0
info:
  title: pilotplan
  version: 0.3.0
  description: Topics are shown with the default prefix, and messages in binary mode.
  license:
    name: Apache-2.0
defaultContentType: application/json
servers:
  local:
    host: localhost:9092
    protocol: kafka
channels:
  control:
    address: pilotplan.control
    description: 'Any input message is accepted here, with any key or none, in either CloudEvents content mode.
      The usual ones: snapshot, month-closed, pin, roster, course, absence, aircraft, month-reopened, approval,
      entry-undone, pilot-erased, airline-removed.'
    messages:
      snapshot:
        $ref: '#/components/messages/snapshot'
      forecast:
        $ref: '#/components/messages/forecast'
      resignation:
        $ref: '#/components/messages/resignation'
      graduation:
        $ref: '#/components/messages/graduation'
      month-closed:
        $ref: '#/components/messages/month-closed'
      pin:
        $ref: '#/components/messages/pin'
      roster:
        $ref: '#/components/messages/roster'
      course:
        $ref: '#/components/messages/course'
      absence:
        $ref: '#/components/messages/absence'
      aircraft:
        $ref: '#/components/messages/aircraft'
      month-reopened:
        $ref: '#/components/messages/month-reopened'
      approval:
        $ref: '#/components/messages/approval'
      entry-undone:
        $ref: '#/components/messages/entry-undone'
      pilot-erased:
        $ref: '#/components/messages/pilot-erased'
      airline-removed:
        $ref: '#/components/messages/airline-removed'
  forecasts:
    address: pilotplan.forecasts
    description: 'Any input message is accepted here, with any key or none, in either CloudEvents content mode.
      The usual ones: forecast. JSON with no envelope is read as that type.'
    messages:
      snapshot:
        $ref: '#/components/messages/snapshot'
      forecast:
        $ref: '#/components/messages/forecast'
      resignation:
        $ref: '#/components/messages/resignation'
      graduation:
        $ref: '#/components/messages/graduation'
      month-closed:
        $ref: '#/components/messages/month-closed'
      pin:
        $ref: '#/components/messages/pin'
      roster:
        $ref: '#/components/messages/roster'
      course:
        $ref: '#/components/messages/course'
      absence:
        $ref: '#/components/messages/absence'
      aircraft:
        $ref: '#/components/messages/aircraft'
      month-reopened:
        $ref: '#/components/messages/month-reopened'
      approval:
        $ref: '#/components/messages/approval'
      entry-undone:
        $ref: '#/components/messages/entry-undone'
      pilot-erased:
        $ref: '#/components/messages/pilot-erased'
      airline-removed:
        $ref: '#/components/messages/airline-removed'
  resignations:
    address: pilotplan.resignations
    description: 'Any input message is accepted here, with any key or none, in either CloudEvents content mode.
      The usual ones: resignation. JSON with no envelope is read as that type.'
    messages:
      snapshot:
        $ref: '#/components/messages/snapshot'
      forecast:
        $ref: '#/components/messages/forecast'
      resignation:
        $ref: '#/components/messages/resignation'
      graduation:
        $ref: '#/components/messages/graduation'
      month-closed:
        $ref: '#/components/messages/month-closed'
      pin:
        $ref: '#/components/messages/pin'
      roster:
        $ref: '#/components/messages/roster'
      course:
        $ref: '#/components/messages/course'
      absence:
        $ref: '#/components/messages/absence'
      aircraft:
        $ref: '#/components/messages/aircraft'
      month-reopened:
        $ref: '#/components/messages/month-reopened'
      approval:
        $ref: '#/components/messages/approval'
      entry-undone:
        $ref: '#/components/messages/entry-undone'
      pilot-erased:
        $ref: '#/components/messages/pilot-erased'
      airline-removed:
        $ref: '#/components/messages/airline-removed'
  graduations:
    address: pilotplan.graduations
    description: 'Any input message is accepted here, with any key or none, in either CloudEvents content mode.
      The usual ones: graduation. JSON with no envelope is read as that type.'
    messages:
      snapshot:
        $ref: '#/components/messages/snapshot'
      forecast:
        $ref: '#/components/messages/forecast'
      resignation:
        $ref: '#/components/messages/resignation'
      graduation:
        $ref: '#/components/messages/graduation'
      month-closed:
        $ref: '#/components/messages/month-closed'
      pin:
        $ref: '#/components/messages/pin'
      roster:
        $ref: '#/components/messages/roster'
      course:
        $ref: '#/components/messages/course'
      absence:
        $ref: '#/components/messages/absence'
      aircraft:
        $ref: '#/components/messages/aircraft'
      month-reopened:
        $ref: '#/components/messages/month-reopened'
      approval:
        $ref: '#/components/messages/approval'
      entry-undone:
        $ref: '#/components/messages/entry-undone'
      pilot-erased:
        $ref: '#/components/messages/pilot-erased'
      airline-removed:
        $ref: '#/components/messages/airline-removed'
  plans:
    address: pilotplan.plans
    description: The plan in force. Compacted.
    messages:
      plan:
        $ref: '#/components/messages/plan'
  plan-changes:
    address: pilotplan.plan-changes
    description: The decisions and awards that each version changed, and why.
    messages:
      plan-changes:
        $ref: '#/components/messages/plan-changes'
  plan-metrics:
    address: pilotplan.plan-metrics
    description: The headline figures of each solve, or why it failed.
    messages:
      plan-metrics:
        $ref: '#/components/messages/plan-metrics'
  plan-explanations:
    address: pilotplan.plan-explanations
    description: The causes of the latest plan's shortages. Compacted.
    messages:
      explanation:
        $ref: '#/components/messages/explanation'
  awards:
    address: pilotplan.awards
    description: The pilots who fill the latest plan's transitions. Compacted.
    messages:
      awards:
        $ref: '#/components/messages/awards'
  scenarios:
    address: pilotplan.scenarios
    description: The scenario that the facts amount to. Compacted.
    messages:
      scenario:
        $ref: '#/components/messages/scenario'
  dead-letters:
    address: pilotplan.dead-letters
    description: Refused records, unchanged.
    messages:
      dead-letter:
        $ref: '#/components/messages/dead-letter'
operations:
  receive-control:
    action: receive
    channel:
      $ref: '#/channels/control'
  receive-forecasts:
    action: receive
    channel:
      $ref: '#/channels/forecasts'
  receive-resignations:
    action: receive
    channel:
      $ref: '#/channels/resignations'
  receive-graduations:
    action: receive
    channel:
      $ref: '#/channels/graduations'
  send-plans:
    action: send
    channel:
      $ref: '#/channels/plans'
  send-plan-changes:
    action: send
    channel:
      $ref: '#/channels/plan-changes'
  send-plan-metrics:
    action: send
    channel:
      $ref: '#/channels/plan-metrics'
  send-plan-explanations:
    action: send
    channel:
      $ref: '#/channels/plan-explanations'
  send-awards:
    action: send
    channel:
      $ref: '#/channels/awards'
  send-scenarios:
    action: send
    channel:
      $ref: '#/channels/scenarios'
  send-dead-letters:
    action: send
    channel:
      $ref: '#/channels/dead-letters'
components:
  messages:
    snapshot:
      name: pilotplan.snapshot.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.snapshot.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./snapshot.schema.json
    forecast:
      name: pilotplan.forecast.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.forecast.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./forecast.schema.json
    resignation:
      name: pilotplan.resignation.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.resignation.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./resignation.schema.json
    graduation:
      name: pilotplan.graduation.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.graduation.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./graduation.schema.json
    month-closed:
      name: pilotplan.month-closed.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.month-closed.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./month-closed.schema.json
    pin:
      name: pilotplan.pin.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.pin.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./pin.schema.json
    roster:
      name: pilotplan.roster.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.roster.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./roster.schema.json
    course:
      name: pilotplan.course.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.course.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./course.schema.json
    absence:
      name: pilotplan.absence.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.absence.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./absence.schema.json
    aircraft:
      name: pilotplan.aircraft.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.aircraft.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./aircraft.schema.json
    month-reopened:
      name: pilotplan.month-reopened.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.month-reopened.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./month-reopened.schema.json
    approval:
      name: pilotplan.approval.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.approval.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./approval.schema.json
    entry-undone:
      name: pilotplan.entry-undone.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.entry-undone.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./entry-undone.schema.json
    pilot-erased:
      name: pilotplan.pilot-erased.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.pilot-erased.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./pilot-erased.schema.json
    airline-removed:
      name: pilotplan.airline-removed.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.airline-removed.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./airline-removed.schema.json
    plan:
      name: pilotplan.plan.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.plan.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./plan.schema.json
      bindings:
        kafka:
          key:
            type: string
            description: The airline.
    plan-changes:
      name: pilotplan.plan-changes.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.plan-changes.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./plan-changes.schema.json
      bindings:
        kafka:
          key:
            type: string
            description: The airline.
    plan-metrics:
      name: pilotplan.plan-metrics.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.plan-metrics.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./plan-metrics.schema.json
      bindings:
        kafka:
          key:
            type: string
            description: The airline.
    explanation:
      name: pilotplan.explanation.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.explanation.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./explanation.schema.json
      bindings:
        kafka:
          key:
            type: string
            description: The airline.
    awards:
      name: pilotplan.awards.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.awards.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./awards.schema.json
      bindings:
        kafka:
          key:
            type: string
            description: The airline.
    scenario:
      name: pilotplan.scenario.v1
      headers:
        type: object
        required:
        - ce_specversion
        - ce_type
        - ce_id
        - ce_source
        properties:
          ce_specversion:
            type: string
            const: '1.0'
          ce_type:
            type: string
            const: pilotplan.scenario.v1
          ce_id:
            type: string
          ce_source:
            type: string
          ce_time:
            type: string
            format: date-time
      payload:
        $ref: ./scenario.schema.json
      bindings:
        kafka:
          key:
            type: string
            description: The airline.
    dead-letter:
      contentType: application/octet-stream
      summary: The refused record's key, value and headers, with these headers added.
      headers:
        type: object
        properties:
          pilotplan-topic:
            type: string
            description: The topic that the record came from.
          pilotplan-partition:
            type: string
            description: Its partition.
          pilotplan-offset:
            type: string
            description: Its offset.
          pilotplan-timestamp:
            type: string
            description: Its timestamp, in milliseconds.
          pilotplan-reason:
            type: string
            description: Why it was refused.
          pilotplan-withheld:
            type: string
            description: Present if the sources file keeps the record's content out of the dead letters.
          pilotplan-truncated:
            type: string
            description: The value's full size in bytes, if it was too large to keep whole.
