openapi: 3.1.0
info:
  title: cirsim
  description: Simulations, studies, prices and calibrations under Cox-Ingersoll-Ross.
  version: 0.1.0
paths:
  /v1/simulations:
    post:
      tags:
      - submit
      summary: Create Simulation
      description: Paths of a CIR process or of an economy, and statistics over them.
      operationId: create_simulation
      parameters:
      - name: wait
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            minimum: 0
            format: double
          - type: 'null'
          description: Seconds to wait for the job to end. A wait is cut off at 60.
          title: Wait
        description: Seconds to wait for the job to end. A wait is cut off at 60.
      - name: Prefer
        in: header
        required: false
        schema:
          anyOf:
          - type: string
          - type: 'null'
          description: '`wait=N` does what `?wait=N` does.'
          title: Prefer
        description: '`wait=N` does what `?wait=N` does.'
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: The same key and request return the same job, for as long as it is stored.
          title: Idempotency-Key
        description: The same key and request return the same job, for as long as it is stored.
      responses:
        '202':
          description: The job is accepted.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SimulationJob'
          headers:
            Location:
              description: The job's URL.
              schema:
                type: string
        '200':
          description: The job has ended.
          headers:
            Location:
              description: The job's URL.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SimulationJob'
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: Too many jobs are unfinished, or the store is full. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/SimulationRequest'
            examples:
              curve-scenarios:
                value:
                  model:
                    kappa: 0.3
                    theta: 0.03
                    sigma: 0.09
                    x0: 0.02
                  curve:
                    times:
                    - 0.5
                    - 1
                    - 2
                    - 5
                    - 10
                    - 20
                    zero_rates:
                    - 0.021
                    - 0.0225
                    - 0.025
                    - 0.029
                    - 0.0325
                    - 0.034
                  horizon: 10
                  scheme: auto
                  fields:
                  - short_rate
                  - discount
                  tenors:
                  - 1
                  - 5
                  - 10
                  seed: 1
              economy:
                value:
                  economy:
                    factors:
                    - name: level
                      kappa: 0.1
                      theta: 0.025
                      sigma: 0.045
                      x0: 0.02
                    - name: slope
                      kappa: 0.9
                      theta: 0.012
                      sigma: 0.09
                      x0: 0.008
                    - name: equity_var
                      kappa: 2
                      theta: 0.04
                      sigma: 0.35
                      x0: 0.03
                    - name: property_var
                      kappa: 1
                      theta: 0.015
                      sigma: 0.12
                      x0: 0.015
                    - name: hazard
                      kappa: 0.4
                      theta: 0.012
                      sigma: 0.08
                      x0: 0.006
                    rate:
                      factors:
                      - level
                      - slope
                      curve:
                        times:
                        - 1
                        - 5
                        - 10
                        - 30
                        zero_rates:
                        - 0.024
                        - 0.027
                        - 0.03
                        - 0.032
                    assets:
                    - name: equity
                      spot: 100
                      variance: equity_var
                      dividend: 0.02
                    - name: property
                      spot: 100
                      variance: property_var
                      dividend: 0.035
                    credits:
                    - name: bbb
                      intensity: hazard
                      recovery: 0.4
                    correlations:
                    - between:
                      - equity
                      - equity_var
                      value: -0.7
                    - between:
                      - equity
                      - property
                      value: 0.45
                    - between:
                      - equity
                      - level
                      value: 0.2
                    - between:
                      - equity
                      - hazard
                      value: -0.3
                    - between:
                      - equity_var
                      - hazard
                      value: 0.25
                  horizon: 10
                  dt_max: 0.02
                  fields:
                  - short_rate
                  - discount
                  - equity.spot
                  - property.spot
                  - bbb.survival
                  tenors:
                  - 1
                  - 10
                  paths: 10000
                  keep_paths: 1000
                  seed: 1
              heston-scenarios:
                value:
                  model:
                    kappa: 1
                    theta: 0.09
                    sigma: 1
                    x0: 0.09
                  asset:
                    spot: 100
                    rate: 0.03
                    correlation: -0.3
                  horizon: 1
                  scheme: auto
                  times:
                  - 0
                  - 0.25
                  - 0.5
                  - 0.75
                  - 1
                  fields:
                  - x
                  - spot
                  paths: 50000
                  keep_paths: all
                  seed: 1
              own-increments:
                value:
                  model:
                    kappa: 2
                    theta: 0.02
                    sigma: 0.3
                    x0: 0.01
                  horizon: 1
                  scheme: auto
                  increments:
                  - - 0.31
                    - -0.74
                    - -0.52
                    - 0.08
                    - 0.66
                  seed: 1
              short-rate:
                value:
                  model:
                    kappa: 0.5
                    theta: 0.04
                    sigma: 0.1
                    x0: 0.03
                  horizon: 10
                  scheme: auto
                  fields:
                  - x
                  - discount
                  paths: 50000
                  seed: 1
              soft-zero:
                value:
                  model:
                    kappa: 2
                    theta: 0.02
                    sigma: 0.8
                    x0: 0
                  horizon: 1
                  dt_max: 0.01
                  paths: 100000
                  traces: 1
                  seed: 1
  /v1/convergence-studies:
    post:
      tags:
      - submit
      summary: Create Convergence Study
      description: Strong errors and convergence rates, with all schemes on the same Brownian paths.
      operationId: create_convergence_study
      parameters:
      - name: wait
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            minimum: 0
            format: double
          - type: 'null'
          description: Seconds to wait for the job to end. A wait is cut off at 60.
          title: Wait
        description: Seconds to wait for the job to end. A wait is cut off at 60.
      - name: Prefer
        in: header
        required: false
        schema:
          anyOf:
          - type: string
          - type: 'null'
          description: '`wait=N` does what `?wait=N` does.'
          title: Prefer
        description: '`wait=N` does what `?wait=N` does.'
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: The same key and request return the same job, for as long as it is stored.
          title: Idempotency-Key
        description: The same key and request return the same job, for as long as it is stored.
      responses:
        '202':
          description: The job is accepted.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/StudyJob'
          headers:
            Location:
              description: The job's URL.
              schema:
                type: string
        '200':
          description: The job has ended.
          headers:
            Location:
              description: The job's URL.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/StudyJob'
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: Too many jobs are unfinished, or the store is full. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/StudyRequest'
            examples:
              figure-1-paths:
                value:
                  model:
                    kappa: 2
                    theta: 0.02
                    sigma: 0.8
                    x0: 0
                  horizon: 1
                  schemes:
                  - splitting
                  - milstein
                  - full_truncation
                  - projected
                  trace_dt_max: 0.01
                  seed: 1
              figure-2-rates:
                value:
                  model:
                    kappa: 2
                    theta: 0.02
                    sigma: 0.3
                    x0: 0
                  horizon: 1
                  sigmas:
                  - 0.05
                  - 0.1
                  - 0.1633
                  - 0.2
                  - 0.2828
                  - 0.35
                  - 0.4
                  - 0.5
                  - 0.6
                  - 0.8
                  schemes:
                  - splitting
                  - milstein
                  - full_truncation
                  - implicit
                  - projected
                  seed: 1
              figure-3-errors:
                value:
                  model:
                    kappa: 2
                    theta: 0.02
                    sigma: 0.3
                    x0: 0
                  horizon: 1
                  seed: 1
              high-order:
                value:
                  model:
                    kappa: 2
                    theta: 0.02
                    sigma: 0.3
                    x0: 0
                  horizon: 1
                  schemes:
                  - splitting
                  - splitting_high_order
                  - scheme: splitting_high_order
                    mesh: graded
                  dt_max:
                  - 0.125
                  - 0.0625
                  - 0.03125
                  - 0.015625
                  reference:
                    mesh: graded
                  seed: 1
              near-zero:
                value:
                  model:
                    kappa: 2
                    theta: 0.02
                    sigma: 0.8
                    x0: 0
                  horizon: 1
                  schemes:
                  - splitting
                  - milstein
                  - full_truncation
                  - splitting_matched
                  dt_max:
                  - 0.25
                  - 0.1
                  - 0.03
                  - 0.01
                  - 0.003
                  - 0.001
                  reference:
                    scheme: splitting_matched
                  paths: 4000
                  seed: 1
              weak-errors:
                value:
                  model:
                    kappa: 2
                    theta: 0.02
                    sigma: 0.2
                    x0: 0.02
                  horizon: 1
                  schemes:
                  - splitting
                  - splitting_strang
                  - full_truncation
                  - splitting_high_order
                  - qe
                  weak:
                  - mean
                  - variance
                  - bond
                  - call
                  dt_max:
                  - 0.5
                  - 0.25
                  - 0.125
                  - 0.0625
                  reference:
                    scheme: splitting_high_order
                    dt: 0.001953125
                  paths: 50000
                  seed: 1
  /v1/prices:
    post:
      tags:
      - submit
      summary: Create Prices
      description: Prices of instruments, all on the same paths.
      operationId: create_prices
      parameters:
      - name: wait
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            minimum: 0
            format: double
          - type: 'null'
          description: Seconds to wait for the job to end. A wait is cut off at 60.
          title: Wait
        description: Seconds to wait for the job to end. A wait is cut off at 60.
      - name: Prefer
        in: header
        required: false
        schema:
          anyOf:
          - type: string
          - type: 'null'
          description: '`wait=N` does what `?wait=N` does.'
          title: Prefer
        description: '`wait=N` does what `?wait=N` does.'
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: The same key and request return the same job, for as long as it is stored.
          title: Idempotency-Key
        description: The same key and request return the same job, for as long as it is stored.
      responses:
        '202':
          description: The job is accepted.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PriceJob'
          headers:
            Location:
              description: The job's URL.
              schema:
                type: string
        '200':
          description: The job has ended.
          headers:
            Location:
              description: The job's URL.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/PriceJob'
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: Too many jobs are unfinished, or the store is full. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/PriceRequest'
            examples:
              american:
                value:
                  model:
                    kappa: 1.5
                    theta: 0.04
                    sigma: 0.5
                    x0: 0.05
                  asset:
                    spot: 100
                    rate: 0.05
                    dividend: 0.01
                    correlation: -0.7
                  instruments:
                  - type: american
                    option: put
                    expiry: 1
                    strike: 105
                  - type: bermudan
                    option: put
                    times:
                    - 0.25
                    - 0.5
                    - 0.75
                    - 1
                    strike: 105
                  - type: european
                    option: put
                    expiry: 1
                    strike: 105
                  method: auto
                  accuracy: 0.025
                  seed: 1
              callable-bond:
                value:
                  model:
                    kappa: 0.4
                    theta: 0.04
                    sigma: 0.1
                    x0: 0.025
                  curve:
                    times:
                    - 1
                    - 2
                    - 5
                    - 10
                    zero_rates:
                    - 0.0295
                    - 0.032
                    - 0.037
                    - 0.041
                  instruments:
                  - type: script
                    name: callable bond
                    script: "for t in range(1, 11):\n    pay(coupon, t)\n    if 2 <= t < 10:\n       \
                      \ issuer_may_end(1, t)\npay(1, 10)"
                    constants:
                      coupon: 0.045
                  - type: bermudan_swaption
                    side: receiver
                    times:
                    - 2
                    - 3
                    - 4
                    - 5
                    - 6
                    - 7
                    - 8
                    - 9
                    - 10
                    strike: 0.045
                  accuracy: 0.0001
                  seed: 1
              cds:
                value:
                  economy:
                    factors:
                    - name: r
                      kappa: 0.2
                      theta: 0.04
                      sigma: 0.1
                      x0: 0.03
                    - name: h
                      kappa: 0.4
                      theta: 0.015
                      sigma: 0.1
                      x0: 0.008
                    rate:
                      factors:
                      - r
                      curve:
                        times:
                        - 1
                        - 5
                        zero_rates:
                        - 0.028
                        - 0.034
                    credits:
                    - name: firm
                      intensity: h
                      recovery: 0.4
                      curve:
                        times:
                        - 1
                        - 3
                        - 5
                        zero_rates:
                        - 0.012
                        - 0.016
                        - 0.02
                    correlations:
                    - between:
                      - r
                      - h
                      value: 0.5
                  instruments:
                  - type: cds
                    side: buyer
                    times:
                    - 0
                    - 1
                    - 2
                    - 3
                    - 4
                    - 5
                    spread: 0.01
                  - type: swap
                    side: payer
                    times:
                    - 0
                    - 1
                    - 2
                    - 3
                    - 4
                    - 5
                    strike: 0.035
                  accuracy: 1.0e-05
                  greeks:
                  - firm.d_hazard
                  - d_rate
                  seed: 1
              greeks:
                value:
                  model:
                    kappa: 1.5
                    theta: 0.04
                    sigma: 0.5
                    x0: 0.05
                  asset:
                    spot: 100
                    rate: 0.03
                    dividend: 0.01
                    correlation: -0.7
                  instruments:
                  - type: european
                    option: call
                    expiry: 1
                    strike: 100
                  - type: asian
                    option: call
                    times:
                    - 0.25
                    - 0.5
                    - 0.75
                    - 1
                    strike: 100
                  - type: barrier
                    option: call
                    times:
                    - 0.25
                    - 0.5
                    - 0.75
                    - 1
                    strike: 100
                    barrier: 125
                    knock: up_out
                  method: auto
                  accuracy: 0.02
                  greeks:
                  - all
                  seed: 1
              heston:
                value:
                  model:
                    kappa: 4
                    theta: 0.25
                    sigma: 1
                    x0: 0.04
                  asset:
                    spot: 100
                    rate: 0.01
                    dividend: 0.02
                    correlation: -0.5
                  instruments:
                  - type: european
                    option: call
                    expiry: 1
                    strike: 100
                  - type: asian
                    option: call
                    times:
                    - 0.25
                    - 0.5
                    - 0.75
                    - 1
                    strike: 100
                  - type: barrier
                    option: put
                    times:
                    - 0.25
                    - 0.5
                    - 0.75
                    - 1
                    strike: 100
                    barrier: 70
                    knock: down_out
                  accuracy: 0.01
                  seed: 1
              hybrid:
                value:
                  economy:
                    factors:
                    - name: r
                      kappa: 0.2
                      theta: 0.04
                      sigma: 0.12
                      x0: 0.03
                    - name: v
                      kappa: 1.5
                      theta: 0.05
                      sigma: 0.35
                      x0: 0.04
                      changes:
                      - time: 2
                        theta: 0.06
                    rate:
                      factors:
                      - r
                    assets:
                    - name: index
                      spot: 100
                      variance: v
                      dividend: 0.01
                    correlations:
                    - between:
                      - index
                      - v
                      value: -0.6
                    - between:
                      - index
                      - r
                      value: 0.3
                  instruments:
                  - type: european
                    option: put
                    expiry: 10
                    strike: 130
                  - type: zero_bond
                    maturity: 10
                  accuracy: 0.05
                  greeks:
                  - index.delta
                  - r.d_sigma
                  seed: 1
              rates:
                value:
                  model:
                    kappa: 0.5
                    theta: 0.04
                    sigma: 0.1
                    x0: 0.03
                  instruments:
                  - type: zero_bond
                    maturity: 10
                  - type: bond_option
                    option: call
                    expiry: 1
                    maturity: 5
                    strike: 0.86
                  - type: cap
                    times:
                    - 1
                    - 1.5
                    - 2
                    - 2.5
                    - 3
                    strike: 0.035
                  accuracy: 1.0e-05
                  seed: 1
              scripts-range-note:
                value:
                  model:
                    kappa: 0.4
                    theta: 0.04
                    sigma: 0.1
                    x0: 0.025
                  curve:
                    times:
                    - 0.5
                    - 1
                    - 2
                    - 3
                    - 5
                    zero_rates:
                    - 0.028
                    - 0.0295
                    - 0.032
                    - 0.034
                    - 0.037
                  instruments:
                  - type: script
                    name: range note
                    script: "for start, end in pairwise(dates):\n    rate = (1 / bond(start, end) - 1)\
                      \ / (end - start)\n    if low < rate < high:\n        pay(100 * coupon * (end -\
                      \ start), end)\npay(100, dates[-1])"
                    constants:
                      low: 0.03
                      high: 0.05
                      coupon: 0.06
                    lists:
                      dates:
                      - 0.5
                      - 1
                      - 1.5
                      - 2
                      - 2.5
                      - 3
                      - 3.5
                      - 4
                      - 4.5
                      - 5
                  accuracy: 0.05
                  seed: 1
              scripts-two-assets:
                value:
                  economy:
                    factors:
                    - name: v1
                      kappa: 2
                      theta: 0.05
                      sigma: 0.4
                      x0: 0.04
                    - name: v2
                      kappa: 1.2
                      theta: 0.08
                      sigma: 0.4
                      x0: 0.1
                    rate:
                      shift: 0.03
                    assets:
                    - name: one
                      spot: 100
                      variance: v1
                      dividend: 0.01
                    - name: two
                      spot: 50
                      variance: v2
                    correlations:
                    - between:
                      - one
                      - v1
                      value: -0.6
                    - between:
                      - two
                      - v2
                      value: -0.5
                    - between:
                      - one
                      - two
                      value: 0.55
                  instruments:
                  - type: script
                    name: worst-of note
                    script: "for t in dates:\n    level = min(spot(t, 'one') / 100, spot(t, 'two') / 50)\n\
                      \    if level >= 1:\n        pay(100 + coupon * t, t)\n        stop()\npay(100 *\
                      \ (level if level < barrier else 1), dates[-1])"
                    constants:
                      coupon: 12
                      barrier: 0.6
                    lists:
                      dates:
                      - 0.5
                      - 1
                      - 1.5
                      - 2
                  - type: script
                    name: basket
                    script: 'basket = sum(n * spot(T, name) for n, name in zip(units, [''one'', ''two'']))

                      pay(max(basket - strike, 0), T)'
                    constants:
                      strike: 100
                      T: 2
                    lists:
                      units:
                      - 0.5
                      - 1
                  accuracy: 0.2
                  seed: 1
              scripts:
                value:
                  model:
                    kappa: 1.5
                    theta: 0.04
                    sigma: 0.5
                    x0: 0.05
                  asset:
                    spot: 100
                    rate: 0.03
                    dividend: 0.01
                    correlation: -0.7
                  instruments:
                  - type: script
                    name: digital
                    script: "if spot(T) > strike:\n    pay(1, T)"
                    constants:
                      strike: 105
                      T: 1.5
                  - type: script
                    name: forward start
                    script: pay(100 * max(spot(T) / spot(start) - moneyness, 0), T)
                    constants:
                      start: 1
                      T: 2
                      moneyness: 1.05
                  - type: script
                    name: cliquet
                    script: "total = 0\nfor a, b in pairwise(dates):\n    total += min(max(spot(b) / spot(a)\
                      \ - 1, floor), cap)\npay(100 * max(total, 0), dates[-1])"
                    constants:
                      floor: -0.03
                      cap: 0.04
                    lists:
                      dates:
                      - 0
                      - 0.25
                      - 0.5
                      - 0.75
                      - 1
                      - 1.25
                      - 1.5
                      - 1.75
                      - 2
                  - type: script
                    name: autocallable
                    script: "owed = 0\nfor t in dates:\n    level = spot(t) / initial\n    owed += coupon\
                      \  # a missed coupon is remembered\n    if level >= 0.8:\n        pay(100 * owed,\
                      \ t)\n        owed = 0\n    if level >= 1:\n        pay(100, t)\n        stop()\n\
                      pay(100 * (level if level < barrier else 1), dates[-1])"
                    constants:
                      initial: 100
                      coupon: 0.02
                      barrier: 0.65
                    lists:
                      dates:
                      - 0.25
                      - 0.5
                      - 0.75
                      - 1
                      - 1.25
                      - 1.5
                      - 1.75
                      - 2
                  - type: script
                    name: variance swap
                    script: 'weeks = [k / 52 for k in range(53)]

                      realised = sum(log(spot(b) / spot(a)) ** 2 for a, b in pairwise(weeks))

                      pay(100 * (realised - volatility**2), 1)'
                    constants:
                      volatility: 0.22
                  - type: script
                    name: lookback
                    script: 'lowest = min(spot(month / 12) for month in range(13))

                      pay(spot(1) - lowest, 1)'
                  accuracy: 0.1
                  seed: 1
              smiles:
                value:
                  model:
                    kappa: 1.5
                    theta: 0.04
                    sigma: 0.5
                    x0: 0.05
                  asset:
                    spot: 100
                    correlation: -0.7
                    rate_curve:
                      times:
                      - 0.5
                      - 1
                      - 2
                      zero_rates:
                      - 0.021
                      - 0.0225
                      - 0.025
                    dividend_curve:
                      times:
                      - 1
                      - 2
                      discounts:
                      - 0.98
                      - 0.965
                  instruments:
                  - type: european
                    option: put
                    expiry: 0.25
                    strike: 70
                  - type: european
                    option: put
                    expiry: 0.25
                    strike: 85
                  - type: european
                    option: call
                    expiry: 0.25
                    strike: 100
                  - type: european
                    option: call
                    expiry: 0.25
                    strike: 115
                  - type: european
                    option: call
                    expiry: 0.25
                    strike: 130
                  - type: european
                    option: put
                    expiry: 2
                    strike: 70
                  - type: european
                    option: put
                    expiry: 2
                    strike: 85
                  - type: european
                    option: call
                    expiry: 2
                    strike: 100
                  - type: european
                    option: call
                    expiry: 2
                    strike: 115
                  - type: european
                    option: call
                    expiry: 2
                    strike: 130
                  method: auto
              swaptions:
                value:
                  model:
                    kappa: 0.3
                    theta: 0.03
                    sigma: 0.09
                    x0: 0.02
                  curve:
                    times:
                    - 0.5
                    - 1
                    - 2
                    - 5
                    - 10
                    - 20
                    zero_rates:
                    - 0.021
                    - 0.0225
                    - 0.025
                    - 0.029
                    - 0.0325
                    - 0.034
                  instruments:
                  - type: swaption
                    side: receiver
                    times:
                    - 2
                    - 3
                    - 4
                    - 5
                    - 6
                    - 7
                    strike: 0.025
                  - type: swaption
                    side: payer
                    times:
                    - 2
                    - 3
                    - 4
                    - 5
                    - 6
                    - 7
                    strike: 0.035
                  - type: swaption
                    side: payer
                    times:
                    - 2
                    - 3
                    - 4
                    - 5
                    - 6
                    - 7
                    strike: 0.045
                  method: auto
                  greeks:
                  - d_rate
                  - d_sigma
  /v1/calibrations:
    post:
      tags:
      - submit
      summary: Create Calibration
      description: "A fit of Heston to `asset` and `quotes`, of CIR++ to `curve` and `quotes`, or of CIR\
        \ to a\n    `curve` or a `series`. A series can also be posted as a CSV file or a workbook."
      operationId: create_calibration
      parameters:
      - name: wait
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            minimum: 0
            format: double
          - type: 'null'
          description: Seconds to wait for the job to end. A wait is cut off at 60.
          title: Wait
        description: Seconds to wait for the job to end. A wait is cut off at 60.
      - name: unit
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - percent
            - decimal
            type: string
          - type: 'null'
          description: Whether a file writes 5% as 5 or as 0.05. Required without % signs.
          title: Unit
        description: Whether a file writes 5% as 5 or as 0.05. Required without % signs.
      - name: date_order
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - dmy
            - mdy
            - ymd
            type: string
          - type: 'null'
          description: For a file whose dates, like 01/02/2024, can be read in two ways.
          title: Date Order
        description: For a file whose dates, like 01/02/2024, can be read in two ways.
      - name: sheet
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 200
          - type: 'null'
          description: 'A workbook''s sheet: its name, or from 1.'
          title: Sheet
        description: 'A workbook''s sheet: its name, or from 1.'
      - name: where
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 400
          - type: 'null'
          description: '`COLUMN:VALUE` takes only a file''s rows with that value. `*` is any text.'
          title: Where
        description: '`COLUMN:VALUE` takes only a file''s rows with that value. `*` is any text.'
      - name: decimal_mark
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - point
            - comma
            type: string
          - type: 'null'
          description: For a file whose numbers, like 1,234, can be read in two ways.
          title: Decimal Mark
        description: For a file whose numbers, like 1,234, can be read in two ways.
      - name: column
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 200
          - type: 'null'
          description: 'A file''s column of values: its name, or from 1.'
          title: Column
        description: 'A file''s column of values: its name, or from 1.'
      - name: dt
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            maximum: 1000.0
            minimum: 1.0e-08
            format: double
          - type: 'null'
          description: A file's `series.dt`. Without it, the dates give the gaps.
          title: Dt
        description: A file's `series.dt`. Without it, the dates give the gaps.
      - name: shift
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            maximum: 1000000.0
            minimum: -1000000.0
            format: double
          - type: 'null'
          description: 'A file''s `series.shift`: a decimal, whatever the unit.'
          title: Shift
        description: 'A file''s `series.shift`: a decimal, whatever the unit.'
      - name: Prefer
        in: header
        required: false
        schema:
          anyOf:
          - type: string
          - type: 'null'
          description: '`wait=N` does what `?wait=N` does.'
          title: Prefer
        description: '`wait=N` does what `?wait=N` does.'
      - name: Idempotency-Key
        in: header
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 255
          - type: 'null'
          description: The same key and request return the same job, for as long as it is stored.
          title: Idempotency-Key
        description: The same key and request return the same job, for as long as it is stored.
      responses:
        '202':
          description: The job is accepted.
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CalibrationJob'
          headers:
            Location:
              description: The job's URL.
              schema:
                type: string
        '200':
          description: The job has ended.
          headers:
            Location:
              description: The job's URL.
              schema:
                type: string
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CalibrationJob'
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '429':
          description: Too many jobs are unfinished, or the store is full. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/CalibrationRequest'
            examples:
              curve:
                value:
                  curve:
                    times:
                    - 0.25
                    - 0.5
                    - 1
                    - 2
                    - 3
                    - 5
                    - 7
                    - 10
                    - 15
                    - 20
                    - 30
                    zero_rates:
                    - 0.0209
                    - 0.0218
                    - 0.0234
                    - 0.0263
                    - 0.0281
                    - 0.0314
                    - 0.0338
                    - 0.0358
                    - 0.0377
                    - 0.0387
                    - 0.0396
                  fixed:
                    sigma: 0.12
              heston:
                value:
                  asset:
                    spot: 100
                    rate: 0.03
                    dividend: 0.01
                  quotes:
                  - type: european
                    expiry: 0.25
                    strike: 80
                    implied_volatility: 0.266
                  - type: european
                    expiry: 0.25
                    strike: 90
                    implied_volatility: 0.221
                  - type: european
                    expiry: 0.25
                    strike: 100
                    implied_volatility: 0.169
                  - type: european
                    expiry: 0.25
                    strike: 110
                    implied_volatility: 0.136
                  - type: european
                    expiry: 0.25
                    strike: 120
                    implied_volatility: 0.146
                  - type: european
                    expiry: 1
                    strike: 80
                    implied_volatility: 0.239
                  - type: european
                    expiry: 1
                    strike: 90
                    implied_volatility: 0.208
                  - type: european
                    expiry: 1
                    strike: 100
                    implied_volatility: 0.181
                  - type: european
                    expiry: 1
                    strike: 110
                    implied_volatility: 0.158
                  - type: european
                    expiry: 1
                    strike: 120
                    implied_volatility: 0.145
                  - type: european
                    expiry: 2
                    strike: 80
                    implied_volatility: 0.229
                  - type: european
                    expiry: 2
                    strike: 90
                    implied_volatility: 0.21
                  - type: european
                    expiry: 2
                    strike: 100
                    implied_volatility: 0.191
                  - type: european
                    expiry: 2
                    strike: 110
                    implied_volatility: 0.176
                  - type: european
                    expiry: 2
                    strike: 120
                    implied_volatility: 0.163
              outlier:
                value:
                  asset:
                    spot: 50
                    rate: 0.03
                  quotes:
                  - type: european
                    expiry: 0.25
                    strike: 42
                    implied_volatility: 0.2478
                  - type: european
                    expiry: 0.25
                    strike: 46
                    implied_volatility: 0.2134
                  - type: european
                    expiry: 0.25
                    strike: 50
                    implied_volatility: 0.1782
                  - type: european
                    expiry: 0.25
                    strike: 54
                    implied_volatility: 0.1559
                  - type: european
                    expiry: 0.25
                    strike: 58
                    implied_volatility: 0.1578
                  - type: european
                    expiry: 0.75
                    strike: 42
                    implied_volatility: 0.2396
                  - type: european
                    expiry: 0.75
                    strike: 46
                    implied_volatility: 0.2163
                  - type: european
                    expiry: 0.75
                    strike: 50
                    implied_volatility: 0.245
                  - type: european
                    expiry: 0.75
                    strike: 54
                    implied_volatility: 0.1781
                  - type: european
                    expiry: 0.75
                    strike: 58
                    implied_volatility: 0.1685
                  - type: european
                    expiry: 2
                    strike: 42
                    implied_volatility: 0.239
                  - type: european
                    expiry: 2
                    strike: 46
                    implied_volatility: 0.2267
                  - type: european
                    expiry: 2
                    strike: 50
                    implied_volatility: 0.2157
                  - type: european
                    expiry: 2
                    strike: 54
                    implied_volatility: 0.2061
                  - type: european
                    expiry: 2
                    strike: 58
                    implied_volatility: 0.1979
              pieces:
                value:
                  asset:
                    spot: 100
                    rate: 0.03
                    dividend: 0.01
                  pieces:
                  - 0.25
                  - 1
                  fixed:
                    kappa: 2
                  quotes:
                  - type: european
                    expiry: 0.1
                    strike: 90
                    implied_volatility: 0.224
                  - type: european
                    expiry: 0.1
                    strike: 95
                    implied_volatility: 0.199
                  - type: european
                    expiry: 0.1
                    strike: 100
                    implied_volatility: 0.169
                  - type: european
                    expiry: 0.1
                    strike: 105
                    implied_volatility: 0.139
                  - type: european
                    expiry: 0.1
                    strike: 110
                    implied_volatility: 0.125
                  - type: european
                    expiry: 0.25
                    strike: 80
                    implied_volatility: 0.259
                  - type: european
                    expiry: 0.25
                    strike: 90
                    implied_volatility: 0.216
                  - type: european
                    expiry: 0.25
                    strike: 100
                    implied_volatility: 0.166
                  - type: european
                    expiry: 0.25
                    strike: 110
                    implied_volatility: 0.124
                  - type: european
                    expiry: 0.25
                    strike: 120
                    implied_volatility: 0.125
                  - type: european
                    expiry: 0.5
                    strike: 80
                    implied_volatility: 0.25
                  - type: european
                    expiry: 0.5
                    strike: 90
                    implied_volatility: 0.21
                  - type: european
                    expiry: 0.5
                    strike: 100
                    implied_volatility: 0.169
                  - type: european
                    expiry: 0.5
                    strike: 110
                    implied_volatility: 0.135
                  - type: european
                    expiry: 0.5
                    strike: 120
                    implied_volatility: 0.13
                  - type: european
                    expiry: 1
                    strike: 70
                    implied_volatility: 0.274
                  - type: european
                    expiry: 1
                    strike: 85
                    implied_volatility: 0.226
                  - type: european
                    expiry: 1
                    strike: 100
                    implied_volatility: 0.181
                  - type: european
                    expiry: 1
                    strike: 115
                    implied_volatility: 0.15
                  - type: european
                    expiry: 1
                    strike: 130
                    implied_volatility: 0.146
                  - type: european
                    expiry: 2
                    strike: 60
                    implied_volatility: 0.281
                  - type: european
                    expiry: 2
                    strike: 80
                    implied_volatility: 0.228
                  - type: european
                    expiry: 2
                    strike: 100
                    implied_volatility: 0.186
                  - type: european
                    expiry: 2
                    strike: 125
                    implied_volatility: 0.157
                  - type: european
                    expiry: 2
                    strike: 150
                    implied_volatility: 0.162
                  - type: european
                    expiry: 3
                    strike: 60
                    implied_volatility: 0.263
                  - type: european
                    expiry: 3
                    strike: 80
                    implied_volatility: 0.221
                  - type: european
                    expiry: 3
                    strike: 100
                    implied_volatility: 0.189
                  - type: european
                    expiry: 3
                    strike: 125
                    implied_volatility: 0.165
                  - type: european
                    expiry: 3
                    strike: 150
                    implied_volatility: 0.162
              series:
                value:
                  series:
                    dt: 0.25
                    values:
                    - 0.03
                    - 0.0237
                    - 0.0189
                    - 0.0208
                    - 0.0266
                    - 0.0327
                    - 0.0254
                    - 0.0217
                    - 0.0242
                    - 0.0251
                    - 0.03
                    - 0.0366
                    - 0.0413
                    - 0.0385
                    - 0.0329
                    - 0.0248
                    - 0.0283
                    - 0.0308
                    - 0.0338
                    - 0.0412
                    - 0.0379
                    - 0.031
                    - 0.0376
                    - 0.0339
                    - 0.0311
                    - 0.0293
                    - 0.0317
                    - 0.0246
                    - 0.0192
                    - 0.0334
                    - 0.0361
                    - 0.0322
                    - 0.0354
                    - 0.0328
                    - 0.0247
                    - 0.0239
                    - 0.0228
                    - 0.0254
                    - 0.0214
                    - 0.0345
                    - 0.0452
                    - 0.0274
                    - 0.0268
                    - 0.0311
                    - 0.0342
                    - 0.0328
                    - 0.0344
                    - 0.0284
                    - 0.0361
                    - 0.0307
                    - 0.0318
                    - 0.0217
                    - 0.0307
                    - 0.0333
                    - 0.0324
                    - 0.047
                    - 0.0532
                    - 0.0399
                    - 0.0414
                    - 0.0398
                    - 0.0303
                    - 0.028
                    - 0.0337
                    - 0.029
                    - 0.0321
                    - 0.0331
                    - 0.0222
                    - 0.0175
                    - 0.0161
                    - 0.0194
                    - 0.0161
                    - 0.0145
                    - 0.0172
                    - 0.0231
                    - 0.0241
                    - 0.0216
                    - 0.0192
                    - 0.0212
                    - 0.0182
                    - 0.0093
                    - 0.0181
                    - 0.0142
                    - 0.0159
                    - 0.0138
                    - 0.0144
                    - 0.0112
                    - 0.0192
                    - 0.0176
                    - 0.0194
                    - 0.0249
                    - 0.0261
                    - 0.0266
                    - 0.0264
                    - 0.0259
                    - 0.0188
                    - 0.0283
                    - 0.0237
                    - 0.0189
                    - 0.0168
                    - 0.0209
                    - 0.0269
                    - 0.0383
                    - 0.0276
                    - 0.0267
                    - 0.0284
                    - 0.0337
                    - 0.0397
                    - 0.0375
                    - 0.0429
                    - 0.0491
                    - 0.0466
                    - 0.0386
                    - 0.0559
                    - 0.0633
                    - 0.0628
                    - 0.0666
                    - 0.063
                    - 0.06
                    - 0.0622
                    - 0.065
              swaptions:
                value:
                  curve:
                    times:
                    - 0.5
                    - 1
                    - 2
                    - 5
                    - 10
                    - 20
                    zero_rates:
                    - 0.021
                    - 0.0225
                    - 0.025
                    - 0.029
                    - 0.0325
                    - 0.034
                  quotes:
                  - type: swaption
                    times:
                    - 1
                    - 2
                    - 3
                    strike: 0.025
                    implied_volatility: 0.00829
                  - type: swaption
                    times:
                    - 1
                    - 2
                    - 3
                    strike: 0.035
                    implied_volatility: 0.00915
                  - type: swaption
                    times:
                    - 1
                    - 2
                    - 3
                    strike: 0.045
                    implied_volatility: 0.00989
                  - type: swaption
                    times:
                    - 2
                    - 3
                    - 4
                    - 5
                    - 6
                    - 7
                    strike: 0.025
                    implied_volatility: 0.00591
                  - type: swaption
                    times:
                    - 2
                    - 3
                    - 4
                    - 5
                    - 6
                    - 7
                    strike: 0.035
                    implied_volatility: 0.00682
                  - type: swaption
                    times:
                    - 2
                    - 3
                    - 4
                    - 5
                    - 6
                    - 7
                    strike: 0.045
                    implied_volatility: 0.00757
                  - type: swaption
                    times:
                    - 5
                    - 6
                    - 7
                    - 8
                    - 9
                    - 10
                    strike: 0.025
                    implied_volatility: 0.0049
                  - type: swaption
                    times:
                    - 5
                    - 6
                    - 7
                    - 8
                    - 9
                    - 10
                    strike: 0.035
                    implied_volatility: 0.00572
                  - type: swaption
                    times:
                    - 5
                    - 6
                    - 7
                    - 8
                    - 9
                    - 10
                    strike: 0.045
                    implied_volatility: 0.00638
                  - type: cap
                    times:
                    - 1
                    - 2
                    - 3
                    - 4
                    - 5
                    strike: 0.025
                    implied_volatility: 0.00805
                  - type: cap
                    times:
                    - 1
                    - 2
                    - 3
                    - 4
                    - 5
                    strike: 0.035
                    implied_volatility: 0.00881
                  - type: cap
                    times:
                    - 1
                    - 2
                    - 3
                    - 4
                    - 5
                    strike: 0.045
                    implied_volatility: 0.00942
          text/csv:
            schema:
              type: string
          application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
            schema:
              type: string
              format: binary
  /v1/imports/series:
    post:
      tags:
      - imports
      summary: Import Series
      description: A time series, from a file.
      operationId: import_series
      parameters:
      - name: unit
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - percent
            - decimal
            type: string
          - type: 'null'
          description: Whether a file writes 5% as 5 or as 0.05. Required without % signs.
          title: Unit
        description: Whether a file writes 5% as 5 or as 0.05. Required without % signs.
      - name: date_order
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - dmy
            - mdy
            - ymd
            type: string
          - type: 'null'
          description: For a file whose dates, like 01/02/2024, can be read in two ways.
          title: Date Order
        description: For a file whose dates, like 01/02/2024, can be read in two ways.
      - name: sheet
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 200
          - type: 'null'
          description: 'A workbook''s sheet: its name, or from 1.'
          title: Sheet
        description: 'A workbook''s sheet: its name, or from 1.'
      - name: where
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 400
          - type: 'null'
          description: '`COLUMN:VALUE` takes only a file''s rows with that value. `*` is any text.'
          title: Where
        description: '`COLUMN:VALUE` takes only a file''s rows with that value. `*` is any text.'
      - name: decimal_mark
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - point
            - comma
            type: string
          - type: 'null'
          description: For a file whose numbers, like 1,234, can be read in two ways.
          title: Decimal Mark
        description: For a file whose numbers, like 1,234, can be read in two ways.
      - name: column
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 200
          - type: 'null'
          description: 'A file''s column of values: its name, or from 1.'
          title: Column
        description: 'A file''s column of values: its name, or from 1.'
      - name: dt
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            maximum: 1000.0
            minimum: 1.0e-08
            format: double
          - type: 'null'
          description: A file's `series.dt`. Without it, the dates give the gaps.
          title: Dt
        description: A file's `series.dt`. Without it, the dates give the gaps.
      - name: shift
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            maximum: 1000000.0
            minimum: -1000000.0
            format: double
          - type: 'null'
          description: 'A file''s `series.shift`: a decimal, whatever the unit.'
          title: Shift
        description: 'A file''s `series.shift`: a decimal, whatever the unit.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SeriesImport'
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      requestBody:
        required: true
        description: A CSV, .xlsx, .xls or .ods file. Its content type does not matter.
        content:
          application/octet-stream:
            schema:
              type: string
              format: binary
  /v1/imports/curve:
    post:
      tags:
      - imports
      summary: Import Curve
      description: A yield curve, from a file with a tenor in each row or in each column.
      operationId: import_curve
      parameters:
      - name: unit
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - percent
            - decimal
            type: string
          - type: 'null'
          description: Whether a file writes 5% as 5 or as 0.05. Required without % signs.
          title: Unit
        description: Whether a file writes 5% as 5 or as 0.05. Required without % signs.
      - name: date_order
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - dmy
            - mdy
            - ymd
            type: string
          - type: 'null'
          description: For a file whose dates, like 01/02/2024, can be read in two ways.
          title: Date Order
        description: For a file whose dates, like 01/02/2024, can be read in two ways.
      - name: sheet
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 200
          - type: 'null'
          description: 'A workbook''s sheet: its name, or from 1.'
          title: Sheet
        description: 'A workbook''s sheet: its name, or from 1.'
      - name: where
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 400
          - type: 'null'
          description: '`COLUMN:VALUE` takes only a file''s rows with that value. `*` is any text.'
          title: Where
        description: '`COLUMN:VALUE` takes only a file''s rows with that value. `*` is any text.'
      - name: decimal_mark
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - point
            - comma
            type: string
          - type: 'null'
          description: For a file whose numbers, like 1,234, can be read in two ways.
          title: Decimal Mark
        description: For a file whose numbers, like 1,234, can be read in two ways.
      - name: rates
        in: query
        required: true
        schema:
          enum:
          - zero
          - annual
          - par
          - discount
          type: string
          description: 'What the file holds: continuous or annual zero rates, semi-annual par yields,
            or discount factors.'
          title: Rates
        description: 'What the file holds: continuous or annual zero rates, semi-annual par yields, or
          discount factors.'
      - name: date
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          description: 'The day to take from a history of curves. Default: the latest.'
          title: Date
        description: 'The day to take from a history of curves. Default: the latest.'
      - name: column
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 200
          - type: 'null'
          description: 'A file''s column of values: its name, or from 1.'
          title: Column
        description: 'A file''s column of values: its name, or from 1.'
      - name: valuation_date
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          description: 'Dates become years of 365 days from it. Default: the file''s own.'
          title: Valuation Date
        description: 'Dates become years of 365 days from it. Default: the file''s own.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/CurveImport'
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      requestBody:
        required: true
        description: A CSV, .xlsx, .xls or .ods file. Its content type does not matter.
        content:
          application/octet-stream:
            schema:
              type: string
              format: binary
  /v1/imports/quotes:
    post:
      tags:
      - imports
      summary: Import Quotes
      description: An asset and its quotes, from an option chain or a grid of volatilities.
      operationId: import_quotes
      parameters:
      - name: unit
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - percent
            - decimal
            type: string
          - type: 'null'
          description: Whether a file writes 5% as 5 or as 0.05. Required without % signs.
          title: Unit
        description: Whether a file writes 5% as 5 or as 0.05. Required without % signs.
      - name: date_order
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - dmy
            - mdy
            - ymd
            type: string
          - type: 'null'
          description: For a file whose dates, like 01/02/2024, can be read in two ways.
          title: Date Order
        description: For a file whose dates, like 01/02/2024, can be read in two ways.
      - name: sheet
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 200
          - type: 'null'
          description: 'A workbook''s sheet: its name, or from 1.'
          title: Sheet
        description: 'A workbook''s sheet: its name, or from 1.'
      - name: where
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            maxLength: 400
          - type: 'null'
          description: '`COLUMN:VALUE` takes only a file''s rows with that value. `*` is any text.'
          title: Where
        description: '`COLUMN:VALUE` takes only a file''s rows with that value. `*` is any text.'
      - name: decimal_mark
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - point
            - comma
            type: string
          - type: 'null'
          description: For a file whose numbers, like 1,234, can be read in two ways.
          title: Decimal Mark
        description: For a file whose numbers, like 1,234, can be read in two ways.
      - name: valuation_date
        in: query
        required: false
        schema:
          anyOf:
          - type: string
            format: date
          - type: 'null'
          description: 'Dates become years of 365 days from it. Default: the file''s own.'
          title: Valuation Date
        description: 'Dates become years of 365 days from it. Default: the file''s own.'
      - name: spot
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            exclusiveMinimum: 0
            format: double
          - type: 'null'
          description: The asset's price. Required unless the file has it.
          title: Spot
        description: The asset's price. Required unless the file has it.
      - name: rate
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            maximum: 1
            minimum: -1
            format: double
          - type: 'null'
          description: A continuous interest rate, as a decimal, in place of the file's.
          title: Rate
        description: A continuous interest rate, as a decimal, in place of the file's.
      - name: dividend
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            maximum: 1
            minimum: -1
            format: double
          - type: 'null'
          description: A continuous dividend yield, as a decimal, in place of the forwards.
          title: Dividend
        description: A continuous dividend yield, as a decimal, in place of the forwards.
      - name: values
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - bid_ask
            - price
            - volatility
            type: string
          - type: 'null'
          description: 'The columns to read. Default: the first of these that the file has.'
          title: Values
        description: 'The columns to read. Default: the first of these that the file has.'
      - name: weights
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - spread
            - equal
            type: string
          - type: 'null'
          description: 'Default: the file''s own weights, or else by the spread if it has one.'
          title: Weights
        description: 'Default: the file''s own weights, or else by the spread if it has one.'
      - name: max_quotes
        in: query
        required: false
        schema:
          anyOf:
          - type: integer
            maximum: 1000000000
            minimum: 1
            format: int64
          - type: 'null'
          description: 'More are thinned out evenly. Default: the most that a fit takes.'
          title: Max Quotes
        description: 'More are thinned out evenly. Default: the most that a fit takes.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/QuotesImport'
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '413':
          description: The body is too large.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      requestBody:
        required: true
        description: A CSV, .xlsx, .xls or .ods file. Its content type does not matter.
        content:
          application/octet-stream:
            schema:
              type: string
              format: binary
  /v1/jobs:
    get:
      tags:
      - jobs
      summary: List Jobs
      description: Your jobs, newest first.
      operationId: list_jobs
      parameters:
      - name: status
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - queued
            - running
            - succeeded
            - failed
            - cancelled
            type: string
          - type: 'null'
          description: Only jobs with this status.
          title: Status
        description: Only jobs with this status.
      - name: kind
        in: query
        required: false
        schema:
          anyOf:
          - enum:
            - simulation
            - study
            - price
            - calibration
            type: string
          - type: 'null'
          description: Only jobs of this kind.
          title: Kind
        description: Only jobs of this kind.
      - name: limit
        in: query
        required: false
        schema:
          type: integer
          maximum: 200
          minimum: 1
          description: Jobs on a page.
          default: 50
          title: Limit
          format: int64
        description: Jobs on a page.
      - name: cursor
        in: query
        required: false
        schema:
          anyOf:
          - type: integer
            maximum: 9007199254740992
            minimum: 1
            format: int64
          - type: 'null'
          description: From `next`.
          title: Cursor
        description: From `next`.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/JobList'
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has no result, or is in a newer store format.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}:
    get:
      tags:
      - jobs
      summary: Get Job
      description: The job, with its result once it has succeeded, and `Retry-After` until it ends.
      operationId: get_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          description: The job's `id`.
          title: Id
        description: The job's `id`.
      - name: wait
        in: query
        required: false
        schema:
          anyOf:
          - type: number
            minimum: 0
            format: double
          - type: 'null'
          description: Seconds to wait for the job to end. A wait is cut off at 60.
          title: Wait
        description: Seconds to wait for the job to end. A wait is cut off at 60.
      - name: Prefer
        in: header
        required: false
        schema:
          anyOf:
          - type: string
          - type: 'null'
          description: '`wait=N` does what `?wait=N` does.'
          title: Prefer
        description: '`wait=N` does what `?wait=N` does.'
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                oneOf:
                - $ref: '#/components/schemas/SimulationJob'
                - $ref: '#/components/schemas/StudyJob'
                - $ref: '#/components/schemas/PriceJob'
                - $ref: '#/components/schemas/CalibrationJob'
                discriminator:
                  propertyName: kind
                  mapping:
                    simulation: '#/components/schemas/SimulationJob'
                    study: '#/components/schemas/StudyJob'
                    price: '#/components/schemas/PriceJob'
                    calibration: '#/components/schemas/CalibrationJob'
                title: Response Get Job
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has no result, or is in a newer store format.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
    delete:
      tags:
      - jobs
      summary: Delete Job
      description: Stop the job and free all that it holds.
      operationId: delete_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          description: The job's `id`.
          title: Id
        description: The job's `id`.
      responses:
        '204':
          description: Successful Response
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has no result, or is in a newer store format.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/cancel:
    post:
      tags:
      - jobs
      summary: Cancel Job
      description: Stop the job. One that has already ended is returned as it is.
      operationId: cancel_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          description: The job's `id`.
          title: Id
        description: The job's `id`.
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                oneOf:
                - $ref: '#/components/schemas/SimulationJob'
                - $ref: '#/components/schemas/StudyJob'
                - $ref: '#/components/schemas/PriceJob'
                - $ref: '#/components/schemas/CalibrationJob'
                discriminator:
                  propertyName: kind
                  mapping:
                    simulation: '#/components/schemas/SimulationJob'
                    study: '#/components/schemas/StudyJob'
                    price: '#/components/schemas/PriceJob'
                    calibration: '#/components/schemas/CalibrationJob'
                title: Response Cancel Job
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has no result, or is in a newer store format.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/events:
    get:
      tags:
      - jobs
      summary: Follow Job
      description: 'Server-sent events that carry a `JobSummary`: `progress` as it changes, and lastly
        `done`.'
      operationId: follow_job
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          description: The job's `id`.
          title: Id
        description: The job's `id`.
      responses:
        '200':
          description: Successful Response
          content:
            text/event-stream: {}
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has no result, or is in a newer store format.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/paths:
    get:
      tags:
      - results
      summary: Download Paths
      description: 'A simulation''s kept paths: one field as paths × times, or all of them in one table.'
      operationId: download_paths
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          description: The job's `id`.
          title: Id
        description: The job's `id`.
      - name: format
        in: query
        required: false
        schema:
          enum:
          - json
          - csv
          - npy
          - arrow
          - parquet
          type: string
          description: '`arrow` is the IPC stream format. The long layout''s default is `csv`.'
          default: json
          title: Format
        description: '`arrow` is the IPC stream format. The long layout''s default is `csv`.'
      - name: field
        in: query
        required: false
        schema:
          anyOf:
          - type: string
          - type: 'null'
          description: 'Such as `discount` or `r.x`. Default: the first, or if long, all.'
          title: Field
        description: 'Such as `discount` or `r.x`. Default: the first, or if long, all.'
      - name: dtype
        in: query
        required: false
        schema:
          enum:
          - float64
          - float32
          type: string
          description: '`float32` halves a binary download.'
          default: float64
          title: Dtype
        description: '`float32` halves a binary download.'
      - name: layout
        in: query
        required: false
        schema:
          enum:
          - wide
          - long
          type: string
          description: '`long` has a row for each path and time, and a column for each field.'
          default: wide
          title: Layout
        description: '`long` has a row for each path and time, and a column for each field.'
      responses:
        '200':
          description: Successful Response
          content:
            text/csv:
              schema:
                type: string
                format: binary
            application/octet-stream:
              schema:
                type: string
                format: binary
            application/vnd.apache.arrow.stream:
              schema:
                type: string
                format: binary
            application/vnd.apache.parquet:
              schema:
                type: string
                format: binary
            application/json: {}
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has no result, or is in a newer store format.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/table:
    get:
      tags:
      - results
      summary: Download Table
      description: Statistics, errors or prices, as rows.
      operationId: download_table
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          description: The job's `id`.
          title: Id
        description: The job's `id`.
      - name: format
        in: query
        required: false
        schema:
          enum:
          - csv
          - json
          - parquet
          - xlsx
          type: string
          description: '`json` is a list of rows.'
          default: csv
          title: Format
        description: '`json` is a list of rows.'
      responses:
        '200':
          description: Successful Response
          content:
            text/csv:
              schema:
                type: string
                format: binary
            application/vnd.apache.parquet:
              schema:
                type: string
                format: binary
            application/vnd.openxmlformats-officedocument.spreadsheetml.sheet:
              schema:
                type: string
                format: binary
            application/json: {}
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has no result, or is in a newer store format.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/plots/{name}.{format}:
    get:
      tags:
      - results
      summary: Get Plot
      description: A picture of the result.
      operationId: get_plot
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          description: The job's `id`.
          title: Id
        description: The job's `id`.
      - name: name
        in: path
        required: true
        schema:
          type: string
          description: As in the job's `links`.
          title: Name
        description: As in the job's `links`.
      - name: format
        in: path
        required: true
        schema:
          enum:
          - svg
          - png
          type: string
          description: The image format.
          title: Format
        description: The image format.
      responses:
        '200':
          description: Successful Response
          content:
            image/svg+xml:
              schema:
                type: string
                format: binary
            image/png:
              schema:
                type: string
                format: binary
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has no result, or is in a newer store format.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/jobs/{id}/report:
    get:
      tags:
      - results
      summary: Get Report
      description: One self-contained page about the job, which shows its progress until it ends.
      operationId: get_report
      parameters:
      - name: id
        in: path
        required: true
        schema:
          type: string
          description: The job's `id`.
          title: Id
        description: The job's `id`.
      - name: embed
        in: query
        required: false
        schema:
          type: boolean
          description: Only its warnings, tables and plots, in a `div` for another page.
          default: false
          title: Embed
        description: Only its warnings, tables and plots, in a `div` for another page.
      responses:
        '200':
          description: Successful Response
          content:
            text/html:
              schema:
                type: string
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '404':
          description: No such job, or nothing of that name in it.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '409':
          description: The job has no result, or is in a newer store format.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '422':
          description: The request is wrong, or over a limit.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /v1/schemes:
    get:
      tags:
      - service
      summary: List Schemes
      description: Where each scheme is defined, what is proved about it, and when to choose it.
      operationId: list_schemes
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/SchemeList'
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
  /healthz:
    get:
      tags:
      - service
      summary: Check Health
      description: The API process is alive.
      operationId: check_health
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Health'
      security: []
  /readyz:
    get:
      tags:
      - service
      summary: Check Readiness
      description: The store can take a job, and a worker is taking tasks from it.
      operationId: check_readiness
      responses:
        '200':
          description: Successful Response
          content:
            application/json:
              schema:
                $ref: '#/components/schemas/Readiness'
        '503':
          description: The service cannot answer just now. See `Retry-After`.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
      security: []
  /metrics:
    get:
      tags:
      - service
      summary: Get Metrics
      description: Metrics in Prometheus's text format.
      operationId: get_metrics
      responses:
        '200':
          description: Successful Response
          content:
            text/plain:
              schema:
                type: string
        '401':
          description: Keys are in use, and the request has no valid one.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
        '403':
          description: A page on another site, or under an unknown host name, sent the request.
          content:
            application/problem+json:
              schema:
                $ref: '#/components/schemas/Problem'
components:
  schemas:
    Adaptive:
      properties:
        rho:
          type: number
          maximum: 1000000.0
          exclusiveMinimum: 1.0
          title: Rho
          description: 'For α < 0: the soft zero is X < θ(1 − exp(−κ·dt_max))/rho.'
          default: 2.0
          format: double
        safety:
          type: number
          maximum: 0.9999
          exclusiveMinimum: 0.0
          title: Safety
          description: 'For α < 0: above the soft zero, h = min(dt_max, safety·X/(2|α|)).'
          default: 0.95
          format: double
        refinement:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Refinement
          description: 'For α ≥ 0: the step at X = 0 is dt_max/(1 + refinement).'
          default: 3.0
          format: double
        decay:
          anyOf:
          - type: number
            maximum: 1.0e+101
            minimum: 0.0
            format: double
          - type: 'null'
          title: Decay
          description: 'For α ≥ 0: how fast the refinement fades as X grows. Default: 3/θ.'
      additionalProperties: false
      type: object
      title: Adaptive
      description: The adaptive mesh. For α ≥ 0, h = dt_max/(1 + refinement·exp(−decay·X)).
    American:
      properties:
        type:
          type: string
          const: american
          title: Type
          description: The kind of instrument.
        asset:
          anyOf:
          - type: string
            maxLength: 40
            minLength: 1
          - type: 'null'
          title: Asset
          description: Its name in the `economy`, which may be left out if there is only one.
        option:
          type: string
          enum:
          - call
          - put
          title: Option
          description: The right to buy or to sell.
        expiry:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Expiry
          description: The last time to exercise.
          format: double
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Strike
          description: The price at exercise.
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - option
      - expiry
      - strike
      title: American
      description: An option on the asset that may be exercised at any time from today to its expiry.
    Asian:
      properties:
        type:
          type: string
          const: asian
          title: Type
          description: The kind of instrument.
        asset:
          anyOf:
          - type: string
            maxLength: 40
            minLength: 1
          - type: 'null'
          title: Asset
          description: Its name in the `economy`, which may be left out if there is only one.
        option:
          type: string
          enum:
          - call
          - put
          title: Option
          description: The right to buy or to sell.
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 1
          title: Times
          description: The fixings, increasing. It pays at the last.
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Strike
          description: What the mean is compared with.
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - option
      - times
      - strike
      title: Asian
      description: An option on the arithmetic mean of the asset.
    Asset:
      properties:
        spot:
          type: number
          maximum: 1000000000000.0
          exclusiveMinimum: 0.0
          title: Spot
          description: S at time 0.
          format: double
        rate:
          type: number
          maximum: 1000000.0
          minimum: -1000000.0
          title: Rate
          description: The continuously compounded interest rate.
          default: 0.0
          format: double
        dividend:
          type: number
          maximum: 1000000.0
          minimum: -1000000.0
          title: Dividend
          description: The continuous dividend yield.
          default: 0.0
          format: double
        correlation:
          type: number
          maximum: 1.0
          minimum: -1.0
          title: Correlation
          description: Between B and the W that drives X.
          default: 0.0
          format: double
        rate_curve:
          anyOf:
          - $ref: '#/components/schemas/Curve'
          - type: 'null'
          description: In place of `rate`.
        dividend_curve:
          anyOf:
          - $ref: '#/components/schemas/Curve'
          - type: 'null'
          description: In place of `dividend`.
        changes:
          items:
            $ref: '#/components/schemas/CorrelationChange'
          type: array
          maxItems: 1000
          title: Changes
          description: Later values of the correlation, in order of time.
          default: []
      additionalProperties: false
      type: object
      required:
      - spot
      title: Asset
      description: 'A Heston asset whose variance is X: dS = (rate − dividend)S dt + √X S dB.'
    Bands:
      properties:
        times:
          items:
            type: number
            format: double
          type: array
          title: Times
          description: Years since then.
        quantiles:
          additionalProperties:
            items:
              type: number
              format: double
            type: array
          type: object
          title: Quantiles
          description: By level, along the times.
      type: object
      required:
      - times
      - quantiles
      title: Bands
      description: The fitted law of a series, given its first value.
    Barrier:
      properties:
        type:
          type: string
          const: barrier
          title: Type
          description: The kind of instrument.
        asset:
          anyOf:
          - type: string
            maxLength: 40
            minLength: 1
          - type: 'null'
          title: Asset
          description: Its name in the `economy`, which may be left out if there is only one.
        option:
          type: string
          enum:
          - call
          - put
          title: Option
          description: The right to buy or to sell.
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 1
          title: Times
          description: When the asset is monitored, increasing. It pays at the last.
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Strike
          description: The price at exercise.
          format: double
        barrier:
          type: number
          maximum: 1000000000000.0
          exclusiveMinimum: 0.0
          title: Barrier
          description: The level of the asset.
          format: double
        knock:
          type: string
          enum:
          - up_out
          - up_in
          - down_out
          - down_in
          title: Knock
          description: Which way the barrier is crossed, and whether that ends or starts the option.
        monitoring:
          type: string
          enum:
          - discrete
          - continuous
          title: Monitoring
          description: '`continuous` watches the asset at every instant from 0 to the last of `times`.'
          default: discrete
        rebate:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Rebate
          description: Paid at the moment of a knock-out, or at expiry if the option is never knocked
            in.
          default: 0.0
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - option
      - times
      - strike
      - barrier
      - knock
      title: Barrier
      description: A European option that starts or ends when the asset is seen at or beyond a barrier.
    Bermudan:
      properties:
        type:
          type: string
          const: bermudan
          title: Type
          description: The kind of instrument.
        asset:
          anyOf:
          - type: string
            maxLength: 40
            minLength: 1
          - type: 'null'
          title: Asset
          description: Its name in the `economy`, which may be left out if there is only one.
        option:
          type: string
          enum:
          - call
          - put
          title: Option
          description: The right to buy or to sell.
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 1
          title: Times
          description: When it may be exercised, increasing.
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Strike
          description: The price at exercise.
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - option
      - times
      - strike
      title: Bermudan
      description: An option on the asset that may be exercised on one of several dates.
    BermudanSwaption:
      properties:
        type:
          type: string
          const: bermudan_swaption
          title: Type
          description: The kind of instrument.
        side:
          type: string
          enum:
          - payer
          - receiver
          title: Side
          description: Of the fixed rate.
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 2
          title: Times
          description: The boundaries of the swap's periods, increasing. It may be exercised at any but
            the last.
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: -1000000000000.0
          title: Strike
          description: 'The fixed rate, simple: 0.04 is 4%. It may be negative.'
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - side
      - times
      - strike
      title: BermudanSwaption
      description: The right to enter what is left of a swap, at the start of any one of its periods.
    BondOption:
      properties:
        type:
          type: string
          const: bond_option
          title: Type
          description: The kind of instrument.
        option:
          type: string
          enum:
          - call
          - put
          title: Option
          description: The right to buy or to sell.
        maturity:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Maturity
          description: When the bond pays.
          format: double
        expiry:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Expiry
          description: When the option is exercised, no later than the maturity.
          format: double
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Strike
          description: The price of the bond at exercise.
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - option
      - maturity
      - expiry
      - strike
      title: BondOption
      description: A European option on a zero bond.
    Boundary:
      properties:
        of:
          type: string
          enum:
          - spot
          - swap_rate
          - short_rate
          title: Of
          description: What the levels are of.
        side:
          type: string
          enum:
          - below
          - above
          title: Side
          description: The rule ends the contract on this side of them.
        levels:
          items:
            anyOf:
            - type: number
              format: double
            - type: 'null'
          type: array
          title: Levels
          description: At each of the `times`, or null where too few paths come near it, or no level parts
            them.
      type: object
      required:
      - of
      - side
      - levels
      title: Boundary
      description: Where the fitted rule ends the contract. For an asset, its variance is near its median.
    CalibrationJob:
      properties:
        id:
          type: string
          title: Id
          description: Names the job in URLs.
        headline:
          anyOf:
          - type: string
          - type: 'null'
          title: Headline
          description: What it is, in a few words for people.
        status:
          type: string
          enum:
          - queued
          - running
          - succeeded
          - failed
          - cancelled
          title: Status
          description: The last three are final.
        progress:
          type: number
          title: Progress
          description: From 0 to 1. A job with a tolerance may end early.
          format: double
        waiting_for_compiler:
          type: boolean
          title: Waiting For Compiler
          description: Whether it is held up by kernels that a worker is compiling, as after the first
            start.
          default: false
        seed:
          anyOf:
          - type: string
          - type: 'null'
          title: Seed
          description: The request's seed as text, which requests take too. JavaScript rounds numbers
            above 2⁵³.
        created_at:
          type: string
          format: date-time
          title: Created At
          description: When it was accepted.
        started_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Started At
          description: When a worker first took it up.
        finished_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Finished At
          description: When it ended.
        expires_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Expires At
          description: When it will be deleted; null until it ends.
        error:
          anyOf:
          - $ref: '#/components/schemas/Problem'
          - type: 'null'
          description: Why it failed.
        usage:
          $ref: '#/components/schemas/Usage'
          description: Timings and counts; unlike the result, these vary between runs.
        links:
          additionalProperties:
            type: string
          type: object
          title: Links
          description: '`self`, `events`, `report`; `cancel` until it ends; then `table`, `paths` and
            `plot_NAME`.'
        kind:
          type: string
          const: calibration
          title: Kind
          description: What it computes.
        request:
          $ref: '#/components/schemas/CalibrationRequest'
          description: With every default filled in, and a file as its `series`. It gives the same result
            again.
        result:
          anyOf:
          - $ref: '#/components/schemas/CalibrationResult'
          - type: 'null'
          description: Null unless it succeeded.
      type: object
      required:
      - id
      - status
      - progress
      - created_at
      - started_at
      - finished_at
      - expires_at
      - error
      - usage
      - links
      - kind
      - request
      - result
      title: CalibrationJob
      description: A fit of the model.
    CalibrationRequest:
      properties:
        asset:
          anyOf:
          - $ref: '#/components/schemas/Asset'
          - type: 'null'
          description: The asset of European quotes. Its correlation is fitted.
        curve:
          anyOf:
          - $ref: '#/components/schemas/Curve'
          - type: 'null'
          description: With `quotes`, the curve that CIR++ matches. Alone, the zero rates to fit.
        quotes:
          anyOf:
          - items:
              oneOf:
              - $ref: '#/components/schemas/EuropeanQuote'
              - $ref: '#/components/schemas/CapOrFloorQuote'
              - $ref: '#/components/schemas/SwaptionQuote'
              discriminator:
                propertyName: type
                mapping:
                  cap: '#/components/schemas/CapOrFloorQuote'
                  european: '#/components/schemas/EuropeanQuote'
                  floor: '#/components/schemas/CapOrFloorQuote'
                  swaption: '#/components/schemas/SwaptionQuote'
            type: array
            minItems: 1
          - type: 'null'
          title: Quotes
          description: The weighted sum of their squared errors in volatility is made least.
        series:
          anyOf:
          - $ref: '#/components/schemas/Series'
          - type: 'null'
          description: κ, θ and σ are fitted to it by exact maximum likelihood, and x0 is its last value.
        fixed:
          $ref: '#/components/schemas/Parameters'
          description: 'Parameters to hold, such as `{"kappa": 2}`.'
        start:
          anyOf:
          - $ref: '#/components/schemas/Parameters'
          - type: 'null'
          description: One more starting point, beside those that are always tried. It may be incomplete.
        loss:
          type: string
          enum:
          - squares
          - robust
          title: Loss
          description: For `quotes`. With `robust`, those that lie far from a fit to the others are left
            out.
          default: squares
        pieces:
          items:
            type: number
            maximum: 1000000.0
            minimum: 1.0e-12
            format: double
          type: array
          maxItems: 20
          title: Pieces
          description: 'For Heston: times at which θ, σ and the correlation may change, at best on expiries.'
          default: []
        notes:
          items:
            $ref: '#/components/schemas/Note'
          type: array
          maxItems: 100
          title: Notes
          description: Those of an import. Each `guess` among them becomes a warning of the result.
          default: []
      additionalProperties: false
      type: object
      title: CalibrationRequest
      description: 'A fit of Heston to `asset` and `quotes`, of CIR++ to `curve` and `quotes`, or of CIR
        to a

        `curve` or a `series`. A series can also be posted as a CSV file or a workbook.'
    CalibrationResult:
      properties:
        fit:
          type: string
          enum:
          - heston
          - cir_plus_plus
          - curve
          - series
          title: Fit
          description: Which of the four it is.
        model:
          $ref: '#/components/schemas/Cir'
          description: For a simulation or a price request. With a `shift`, X is the series plus the shift.
        asset:
          anyOf:
          - $ref: '#/components/schemas/Asset'
          - type: 'null'
          description: The request's, with the fitted correlation and its changes.
        regime:
          $ref: '#/components/schemas/Regime'
          description: The Feller condition is not imposed. With `pieces`, that of the one with the least
            δ.
        std_errors:
          $ref: '#/components/schemas/StdErrors'
          description: Of the parameters, if the model is right and the errors are independent.
        rmse:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Rmse
          description: The root of the weighted mean of the squared errors; null for a series.
        log_likelihood:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Log Likelihood
          description: Of a series, given its first value.
        kappa_bias:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Kappa Bias
          description: By this much, on average, fits to series simulated from the model overstate its
            κ.
        residuals:
          items:
            $ref: '#/components/schemas/Residual'
          type: array
          title: Residuals
          description: For each quote, each pillar after time 0, or each value but the oldest, in order
            of time.
        searches:
          items:
            $ref: '#/components/schemas/Search'
          type: array
          title: Searches
          description: One for each start. The request's `start` is the last.
        bands:
          anyOf:
          - $ref: '#/components/schemas/Bands'
          - type: 'null'
          description: For a series.
        simulation:
          additionalProperties: true
          type: object
          title: Simulation
          description: A request for `POST /v1/simulations` that draws scenarios from the fitted model.
        warnings:
          items:
            $ref: '#/components/schemas/ResultWarning'
          type: array
          title: Warnings
          description: Reasons to trust the fit less than its standard errors suggest.
        intervals:
          anyOf:
          - additionalProperties:
              items:
                type: number
                format: double
              type: array
              maxItems: 2
              minItems: 2
            type: object
          - type: 'null'
          title: Intervals
          description: 'For a series: `[low, high]` of each free parameter, at 95%, if the model is right.'
        outliers:
          items:
            type: integer
            format: int64
          type: array
          title: Outliers
          description: The places of the quotes that lie far from a fit to the others, from 0.
          default: []
        smiles:
          items:
            $ref: '#/components/schemas/Smile'
          type: array
          title: Smiles
          description: One for each expiry, or schedule of dates, that is quoted at several strikes.
          default: []
      type: object
      required:
      - fit
      - model
      - asset
      - regime
      - std_errors
      - rmse
      - log_likelihood
      - kappa_bias
      - residuals
      - searches
      - bands
      - simulation
      - warnings
      title: CalibrationResult
      description: The best fit that was found, and how far to trust it.
    CapOrFloor:
      properties:
        type:
          type: string
          enum:
          - cap
          - floor
          title: Type
          description: The kind of instrument.
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 2
          title: Times
          description: 'The boundaries of the periods, increasing: n + 1 times make n periods.'
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: -1000000000000.0
          title: Strike
          description: 'A simple rate: 0.04 is 4%. It may be negative.'
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - times
      - strike
      title: CapOrFloor
      description: Options on the simple rate of each period, fixed at its start and paid at its end.
    CapOrFloorQuote:
      properties:
        implied_volatility:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 1.0e-06
            format: double
          - type: 'null'
          title: Implied Volatility
          description: Black's for a European, where 0.2 is 20%. Otherwise the normal one, where 0.008
            is 80 bp.
        price:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Price
          description: Today's price, in place of `implied_volatility`.
        weight:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Weight
          description: Of its squared error in volatility. With 0 it is reported, but not fitted.
          default: 1.0
          format: double
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 2
          title: Times
          description: 'As in prices: the start, and then the end of each period.'
        strike:
          type: number
          maximum: 1000.0
          minimum: -1000.0
          title: Strike
          description: 'A simple rate: 0.04 is 4%. It may be negative.'
          format: double
        type:
          type: string
          enum:
          - cap
          - floor
          title: Type
          description: The kind of instrument.
      additionalProperties: false
      type: object
      required:
      - times
      - strike
      - type
      title: CapOrFloorQuote
      description: A cap or a floor, with one volatility for all its periods.
    CashFlows:
      properties:
        times:
          items:
            type: number
            format: double
          type: array
          title: Times
          description: Increasing.
        values:
          items:
            type: number
            format: double
          type: array
          title: Values
          description: The present value of what is paid at each. They add up to the price's value.
      type: object
      required:
      - times
      - values
      title: CashFlows
      description: A price, by the dates on which it is paid.
    Change:
      properties:
        time:
          type: number
          maximum: 1000000.0
          minimum: 1.0e-12
          title: Time
          description: When they change.
          format: double
        kappa:
          anyOf:
          - type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Kappa
          description: The new κ.
        theta:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Theta
          description: The new θ.
        sigma:
          anyOf:
          - type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Sigma
          description: The new σ.
      additionalProperties: false
      type: object
      required:
      - time
      title: Change
      description: From `time` on, the parameters given here replace the earlier ones.
    ChangeStdErrors:
      properties:
        time:
          type: number
          title: Time
          description: When the piece begins.
          format: double
        theta:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Theta
          description: Of θ.
        sigma:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Sigma
          description: Of σ.
        correlation:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Correlation
          description: Of the asset's correlation.
      type: object
      required:
      - time
      title: ChangeStdErrors
      description: Those of the values that hold from one of `pieces` on, and null for the same reasons.
    Cir:
      properties:
        kappa:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Kappa
          description: κ, the speed of mean reversion.
          format: double
        theta:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Theta
          description: θ, the long-run mean.
          format: double
        sigma:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Sigma
          description: σ, the volatility.
          format: double
        x0:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: X0
          description: X at time 0.
          format: double
        changes:
          items:
            $ref: '#/components/schemas/Change'
          type: array
          maxItems: 1000
          title: Changes
          description: Later values of the parameters, in order of time. Steps stop on each change.
          default: []
      additionalProperties: false
      type: object
      required:
      - kappa
      - theta
      - sigma
      - x0
      title: Cir
      description: dX = κ(θ − X)dt + σ√X dW.
    Contender:
      properties:
        scheme:
          type: string
          enum:
          - splitting
          - splitting_strang
          - splitting_timechange
          - milstein
          - full_truncation
          - implicit
          - projected
          - exact
          - qe
          - splitting_matched
          - splitting_high_order
          title: Scheme
          description: A scheme that is driven by ΔW; with `weak`, any scheme.
        mesh:
          type: string
          enum:
          - auto
          - uniform
          - adaptive
          - graded
          title: Mesh
          description: '`auto` is adaptive only where the scheme needs it.'
          default: auto
      additionalProperties: false
      type: object
      required:
      - scheme
      title: Contender
      description: A scheme on a mesh.
    CorrelatedPair:
      properties:
        between:
          items:
            type: string
            maxLength: 40
            minLength: 1
          type: array
          maxItems: 2
          minItems: 2
          title: Between
          description: Two names of factors or assets.
        value:
          type: number
          maximum: 1.0
          minimum: -1.0
          title: Value
          description: From −1 to 1.
          format: double
      additionalProperties: false
      type: object
      required:
      - between
      - value
      title: CorrelatedPair
      description: The correlation of two Brownian motions.
    CorrelationChange:
      properties:
        time:
          type: number
          maximum: 1000000.0
          minimum: 1.0e-12
          title: Time
          description: When it changes.
          format: double
        correlation:
          type: number
          maximum: 1.0
          minimum: -1.0
          title: Correlation
          description: The new correlation.
          format: double
      additionalProperties: false
      type: object
      required:
      - time
      - correlation
      title: CorrelationChange
      description: From `time` on, the asset has this correlation with its variance.
    Credit:
      properties:
        name:
          type: string
          maxLength: 40
          minLength: 1
          title: Name
          description: Unique in the economy, of letters, digits and underscores.
        intensity:
          type: string
          maxLength: 40
          minLength: 1
          title: Intensity
          description: The factor that is its intensity.
        recovery:
          type: number
          maximum: 1.0
          minimum: 0.0
          title: Recovery
          description: The share of the face value that is recovered at default.
          default: 0.4
          format: double
        curve:
          anyOf:
          - $ref: '#/components/schemas/Curve'
          - type: 'null'
          description: 'CIR++: the intensity is shifted to match today''s survival probabilities, given
            as

            `discounts`, or average hazard rates, given as `zero_rates`.'
      additionalProperties: false
      type: object
      required:
      - name
      - intensity
      title: Credit
      description: A borrower that defaults at the rate of its intensity.
    CreditDefaultSwap:
      properties:
        type:
          type: string
          const: cds
          title: Type
          description: The kind of instrument.
        side:
          type: string
          enum:
          - buyer
          - seller
          title: Side
          description: Of the protection, which pays 1 less the recovery at default.
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 2
          title: Times
          description: 'The start of the protection, and then the premiums'' dates, increasing. What has
            accrued is

            paid at default. A default before the start ends the contract with no payment.'
        spread:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Spread
          description: 'The premium for a year: 0.01 is 100 basis points.'
          format: double
        credit:
          anyOf:
          - type: string
            maxLength: 40
            minLength: 1
          - type: 'null'
          title: Credit
          description: Its name in the `economy`, which may be left out if there is only one.
      additionalProperties: false
      type: object
      required:
      - type
      - side
      - times
      - spread
      title: CreditDefaultSwap
      description: Protection against a credit's default, for a running premium.
    Curve:
      properties:
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          maxItems: 10000
          minItems: 1
          title: Times
          description: The pillars, increasing. No date may lie beyond the last.
        zero_rates:
          anyOf:
          - items:
              type: number
              maximum: 1000000.0
              minimum: -1000000.0
              format: double
            type: array
            maxItems: 10000
            minItems: 1
          - type: 'null'
          title: Zero Rates
          description: 'Continuously compounded, one for each time: 0.03 is 3%.'
        discounts:
          anyOf:
          - items:
              type: number
              maximum: 1000000000000.0
              exclusiveMinimum: 0.0
              format: double
            type: array
            maxItems: 10000
            minItems: 1
          - type: 'null'
          title: Discounts
          description: Discount factors, one for each time.
      additionalProperties: false
      type: object
      required:
      - times
      title: Curve
      description: Give `zero_rates` or `discounts`. The log discount starts at 0, and is linear in between.
    CurveImport:
      properties:
        curve:
          $ref: '#/components/schemas/Curve'
          description: With `discounts` if the file has those, and otherwise with `zero_rates`.
        notes:
          items:
            $ref: '#/components/schemas/Note'
          type: array
          title: Notes
          description: How the file was read, and what was left out.
      type: object
      required:
      - curve
      - notes
      title: CurveImport
      description: A yield curve, read from a file.
    Distribution:
      properties:
        time:
          type: number
          title: Time
          description: That time.
          format: double
        levels:
          items:
            type: number
            format: double
          type: array
          title: Levels
          description: Probabilities, increasing.
        quantiles:
          items:
            type: number
            format: double
          type: array
          title: Quantiles
          description: The simulated quantile at each level.
        exact_levels:
          items:
            type: number
            format: double
          type: array
          title: Exact Levels
          description: The exact probability that X is at most each of those quantiles.
      type: object
      required:
      - time
      - levels
      - quantiles
      - exact_levels
      title: Distribution
      description: The law of X at the latest of `times`.
    Economy:
      properties:
        factors:
          items:
            $ref: '#/components/schemas/Factor'
          type: array
          maxItems: 64
          minItems: 1
          title: Factors
          description: The CIR processes. Factors and assets together may number 64.
        rate:
          anyOf:
          - $ref: '#/components/schemas/ShortRate'
          - type: 'null'
          description: 'The short rate, at which assets grow and all is discounted. Default: 0.'
        assets:
          items:
            $ref: '#/components/schemas/NamedAsset'
          type: array
          maxItems: 64
          title: Assets
          description: Heston assets.
          default: []
        credits:
          items:
            $ref: '#/components/schemas/Credit'
          type: array
          maxItems: 64
          title: Credits
          description: Borrowers that may default.
          default: []
        correlations:
          items:
            $ref: '#/components/schemas/CorrelatedPair'
          type: array
          maxItems: 4096
          title: Correlations
          description: Pairs that are not listed are uncorrelated. The matrix must be positive semi-definite.
          default: []
      additionalProperties: false
      type: object
      required:
      - factors
      title: Economy
      description: Correlated factors, and what they drive. Each factor and asset has a Brownian motion.
    ErrorRow:
      properties:
        dt_max:
          type: number
          title: Dt Max
          description: As requested.
          format: double
        dt_mean:
          type: number
          title: Dt Mean
          description: The horizon divided by the mean number of steps.
          format: double
        l1:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: L1
          description: The mean absolute error. It and the next five are null for `exact` and `qe`.
        l1_std_error:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: L1 Std Error
          description: Its standard error.
        l2:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: L2
          description: The root mean square error.
        l2_std_error:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: L2 Std Error
          description: Its standard error.
        bias:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Bias
          description: The mean signed error.
        bias_std_error:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Bias Std Error
          description: Its standard error.
        reliable:
          type: boolean
          title: Reliable
          description: False if `l1` is under three times the reference's own error.
        cost:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Cost
          description: 'A path''s work in nanoseconds: its mean number of steps times the measured cost
            of one.'
        weak:
          anyOf:
          - additionalProperties:
              $ref: '#/components/schemas/WeakError'
            type: object
          - type: 'null'
          title: Weak
          description: By name, if the request asks for any.
      type: object
      required:
      - dt_max
      - dt_mean
      - l1
      - l1_std_error
      - l2
      - l2_std_error
      - bias
      - bias_std_error
      - reliable
      title: ErrorRow
      description: Errors at the horizon against the reference, for one step.
    European:
      properties:
        type:
          type: string
          const: european
          title: Type
          description: The kind of instrument.
        asset:
          anyOf:
          - type: string
            maxLength: 40
            minLength: 1
          - type: 'null'
          title: Asset
          description: Its name in the `economy`, which may be left out if there is only one.
        option:
          type: string
          enum:
          - call
          - put
          title: Option
          description: The right to buy or to sell.
        expiry:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Expiry
          description: When it is exercised.
          format: double
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Strike
          description: The price at exercise.
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - option
      - expiry
      - strike
      title: European
      description: A European option on the asset.
    EuropeanQuote:
      properties:
        implied_volatility:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 1.0e-06
            format: double
          - type: 'null'
          title: Implied Volatility
          description: Black's for a European, where 0.2 is 20%. Otherwise the normal one, where 0.008
            is 80 bp.
        price:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Price
          description: Today's price, in place of `implied_volatility`.
        weight:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Weight
          description: Of its squared error in volatility. With 0 it is reported, but not fitted.
          default: 1.0
          format: double
        type:
          type: string
          const: european
          title: Type
          description: The kind of instrument.
        option:
          anyOf:
          - type: string
            enum:
            - call
            - put
          - type: 'null'
          title: Option
          description: Needed with a price.
        expiry:
          type: number
          maximum: 100.0
          minimum: 1.0e-05
          title: Expiry
          description: In years.
          format: double
        strike:
          type: number
          maximum: 1000000000000.0
          exclusiveMinimum: 0.0
          title: Strike
          description: The price at exercise.
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - expiry
      - strike
      title: EuropeanQuote
      description: A European option on the asset.
    ExactMoments:
      properties:
        mean:
          items:
            type: number
            format: double
          type: array
          title: Mean
          description: The exact mean.
        variance:
          anyOf:
          - items:
              type: number
              format: double
            type: array
          - type: 'null'
          title: Variance
          description: The exact variance, where it is known.
      type: object
      required:
      - mean
      title: ExactMoments
      description: Of the true process, as arrays along `times`.
    Exercise:
      properties:
        low:
          type: number
          title: Low
          description: The true price is between this and `high`, 19 times in 20, with every error included.
          format: double
        high:
          type: number
          title: High
          description: The upper bound.
          format: double
        times:
          items:
            type: number
            format: double
          type: array
          title: Times
          description: The dates on which it may be ended. For an American, the service chooses them.
        probabilities:
          items:
            type: number
            format: double
          type: array
          title: Probabilities
          description: The chance that the fitted rule ends it on each, under the pricing measure.
        boundary:
          anyOf:
          - $ref: '#/components/schemas/Boundary'
          - type: 'null'
          description: Null unless one quantity decides, more or less, on some date.
        paths:
          type: integer
          title: Paths
          description: How many paths the bounds rest on. The rule was fitted on others.
          format: int64
      type: object
      required:
      - low
      - high
      - times
      - probabilities
      - boundary
      - paths
      title: Exercise
      description: Bounds on the true price of an instrument that may be ended early, and when it ends.
    Factor:
      properties:
        kappa:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Kappa
          description: κ, the speed of mean reversion.
          format: double
        theta:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Theta
          description: θ, the long-run mean.
          format: double
        sigma:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Sigma
          description: σ, the volatility.
          format: double
        x0:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: X0
          description: X at time 0.
          format: double
        changes:
          items:
            $ref: '#/components/schemas/Change'
          type: array
          maxItems: 1000
          title: Changes
          description: Later values of the parameters, in order of time. Steps stop on each change.
          default: []
        name:
          type: string
          maxLength: 40
          minLength: 1
          title: Name
          description: Unique in the economy, of letters, digits and underscores.
      additionalProperties: false
      type: object
      required:
      - kappa
      - theta
      - sigma
      - x0
      - name
      title: Factor
      description: A CIR process with a name.
    FieldError:
      properties:
        pointer:
          type: string
          title: Pointer
          description: A JSON Pointer into the body, or `/query/NAME`, or `/header/NAME`.
        line:
          anyOf:
          - type: integer
            format: int64
          - type: 'null'
          title: Line
          description: In a script, from 1.
        column:
          anyOf:
          - type: integer
            format: int64
          - type: 'null'
          title: Column
          description: In that line, from 1.
        detail:
          type: string
          title: Detail
          description: The cause, and what to change.
        fix:
          anyOf:
          - additionalProperties: true
            type: object
          - type: 'null'
          title: Fix
          description: 'If there is one: a JSON merge patch (RFC 7396) for the body that mends it.'
      type: object
      required:
      - pointer
      - detail
      title: FieldError
      description: What is wrong with one field.
    FittedRate:
      properties:
        value:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Value
          description: The rate, or null if there is none.
        std_error:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Std Error
          description: Its standard error.
        constant:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Constant
          description: The error constant.
        reason:
          anyOf:
          - type: string
          - type: 'null'
          title: Reason
          description: Why there is no rate.
      type: object
      title: FittedRate
      description: The least-squares fit of error = constant·dt_mean^value on log scales.
    Grading:
      properties:
        power:
          anyOf:
          - type: number
            maximum: 2.0
            minimum: 0.05
            format: double
          - type: 'null'
          title: Power
          description: 'How fast steps shrink towards zero. Default: 0.45 if δ = 4κθ/σ² is above 3, or
            else 0.6.'
        depth:
          anyOf:
          - type: integer
            maximum: 30.0
            minimum: 0.0
            format: int64
          - type: 'null'
          title: Depth
          description: 'The most halvings, though no step falls below 2⁻³⁰ of the horizon. Default: log₂
            of the

            number of uniform steps, or twice that if δ > 1.5.'
      additionalProperties: false
      type: object
      title: Grading
      description: 'The graded mesh halves each step of the uniform one, again and again, while it is
        longer than

        (X/m)^power of that step. Here m is the mean of X at the horizon.'
    Greek:
      properties:
        value:
          type: number
          title: Value
          description: The estimate, or the closed form where the price is one.
          format: double
        std_error:
          type: number
          title: Std Error
          description: 'Its standard error: 0 for a closed form.'
          format: double
        closed_form:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Closed Form
          description: The exact derivative, or null where the price has no closed form.
        error_bound:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Error Bound
          description: 'With `greek_accuracy`: the true Greek is within ± this, 19 times in 20, bias included.'
      type: object
      required:
      - value
      - std_error
      - closed_form
      title: Greek
      description: A plain partial derivative of a price.
    Health:
      properties:
        status:
          type: string
          const: ok
          title: Status
          description: Anything else is an error response.
      type: object
      required:
      - status
      title: Health
      description: A sign of life.
    JobList:
      properties:
        jobs:
          items:
            $ref: '#/components/schemas/JobSummary'
          type: array
          title: Jobs
          description: Without requests and results.
        next:
          anyOf:
          - type: string
          - type: 'null'
          title: Next
          description: The URL of the next page, or null on the last.
      type: object
      required:
      - jobs
      - next
      title: JobList
      description: One page of jobs, newest first.
    JobSummary:
      properties:
        id:
          type: string
          title: Id
          description: Names the job in URLs.
        headline:
          anyOf:
          - type: string
          - type: 'null'
          title: Headline
          description: What it is, in a few words for people.
        status:
          type: string
          enum:
          - queued
          - running
          - succeeded
          - failed
          - cancelled
          title: Status
          description: The last three are final.
        progress:
          type: number
          title: Progress
          description: From 0 to 1. A job with a tolerance may end early.
          format: double
        waiting_for_compiler:
          type: boolean
          title: Waiting For Compiler
          description: Whether it is held up by kernels that a worker is compiling, as after the first
            start.
          default: false
        seed:
          anyOf:
          - type: string
          - type: 'null'
          title: Seed
          description: The request's seed as text, which requests take too. JavaScript rounds numbers
            above 2⁵³.
        created_at:
          type: string
          format: date-time
          title: Created At
          description: When it was accepted.
        started_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Started At
          description: When a worker first took it up.
        finished_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Finished At
          description: When it ended.
        expires_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Expires At
          description: When it will be deleted; null until it ends.
        error:
          anyOf:
          - $ref: '#/components/schemas/Problem'
          - type: 'null'
          description: Why it failed.
        usage:
          $ref: '#/components/schemas/Usage'
          description: Timings and counts; unlike the result, these vary between runs.
        links:
          additionalProperties:
            type: string
          type: object
          title: Links
          description: '`self`, `events`, `report`; `cancel` until it ends; then `table`, `paths` and
            `plot_NAME`.'
        kind:
          type: string
          enum:
          - simulation
          - study
          - price
          - calibration
          title: Kind
          description: What it computes.
      type: object
      required:
      - id
      - status
      - progress
      - created_at
      - started_at
      - finished_at
      - expires_at
      - error
      - usage
      - links
      - kind
      title: JobSummary
      description: A job in a list or an event.
    MartingaleTest:
      properties:
        mean:
          items:
            type: number
            format: double
          type: array
          title: Mean
          description: It should be 1.
        std_error:
          items:
            anyOf:
            - type: number
              format: double
            - type: 'null'
          type: array
          title: Std Error
          description: Its standard error; null for a single path.
      type: object
      required:
      - mean
      - std_error
      title: MartingaleTest
      description: A discounted price over its value today, as arrays along `times`.
    NamedAsset:
      properties:
        name:
          type: string
          maxLength: 40
          minLength: 1
          title: Name
          description: Unique in the economy, of letters, digits and underscores.
        spot:
          type: number
          maximum: 1000000000000.0
          exclusiveMinimum: 0.0
          title: Spot
          description: Its price at time 0.
          format: double
        variance:
          type: string
          maxLength: 40
          minLength: 1
          title: Variance
          description: The factor that is its variance.
        dividend:
          type: number
          maximum: 1000000.0
          minimum: -1000000.0
          title: Dividend
          description: The continuous dividend yield.
          default: 0.0
          format: double
        dividend_curve:
          anyOf:
          - $ref: '#/components/schemas/Curve'
          - type: 'null'
          description: In place of `dividend`.
        changes:
          items:
            $ref: '#/components/schemas/CorrelationChange'
          type: array
          maxItems: 1000
          title: Changes
          description: Later values of its correlation with its variance, in order of time.
          default: []
      additionalProperties: false
      type: object
      required:
      - name
      - spot
      - variance
      title: NamedAsset
      description: A Heston asset that grows at the short rate, less its dividend.
    Note:
      properties:
        code:
          type: string
          enum:
          - read
          - guess
          - not_positive
          - missing
          - expired
          - no_bid
          - crossed
          - outside_bounds
          - in_the_money
          - thinned
          title: Code
          description: '`guess` marks what could be read otherwise. From `missing` on, why things were
            left out.'
        message:
          type: string
          maxLength: 1000
          title: Message
          description: For people.
        count:
          anyOf:
          - type: integer
            maximum: 9007199254740992.0
            minimum: 0.0
            format: int64
          - type: 'null'
          title: Count
          description: How many values or options were left out, or are not positive.
      additionalProperties: false
      type: object
      required:
      - code
      - message
      title: Note
      description: How a file was read, or what was left out of it.
    Parameters:
      properties:
        kappa:
          anyOf:
          - type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Kappa
          description: κ, the speed of mean reversion.
        theta:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Theta
          description: θ, the long-run mean.
        sigma:
          anyOf:
          - type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Sigma
          description: σ, the volatility.
        x0:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: X0
          description: X at time 0. Not for a series, whose last value it is.
        correlation:
          anyOf:
          - type: number
            maximum: 1.0
            minimum: -1.0
            format: double
          - type: 'null'
          title: Correlation
          description: The asset's.
        pieces:
          items:
            $ref: '#/components/schemas/PieceParameters'
          type: array
          maxItems: 21
          title: Pieces
          description: In a fit with `pieces`, values for single ones. Those above are for all the others.
          default: []
      additionalProperties: false
      type: object
      title: Parameters
      description: Any of the model's parameters.
    PieceParameters:
      properties:
        time:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Time
          description: 'When the piece begins: 0, or one of the request''s `pieces`.'
          format: double
        theta:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Theta
          description: θ in this piece.
        sigma:
          anyOf:
          - type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Sigma
          description: σ in this piece.
        correlation:
          anyOf:
          - type: number
            maximum: 1.0
            minimum: -1.0
            format: double
          - type: 'null'
          title: Correlation
          description: The asset's in this piece.
      additionalProperties: false
      type: object
      required:
      - time
      title: PieceParameters
      description: Values for one piece alone.
    Price:
      properties:
        value:
          type: number
          title: Value
          description: The estimate, or the closed form if `method` says so.
          format: double
        std_error:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Std Error
          description: 'Its standard error, without the bias: 0 for a closed form, null for a single path.'
        closed_form:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Closed Form
          description: The exact price, or null where there is no closed form.
        error_bound:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Error Bound
          description: 'With `accuracy`: the true price is within ± this, 19 times in 20, bias included.'
        implied_volatility:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Implied Volatility
          description: 'Of `value`: Black''s for a European, and the normal one for a cap, floor or swaption.
            Null

            where there is none.'
        greeks:
          anyOf:
          - additionalProperties:
              $ref: '#/components/schemas/Greek'
            type: object
          - type: 'null'
          title: Greeks
          description: By name, if the request asks for any.
        fair_spread:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Fair Spread
          description: 'Of a `cds`: the spread at which it would be worth nothing.'
        fair_spread_std_error:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Fair Spread Std Error
          description: 'Its standard error: 0 for a closed form.'
        cash_flows:
          anyOf:
          - $ref: '#/components/schemas/CashFlows'
          - type: 'null'
          description: Of a `script`.
        exercise:
          anyOf:
          - $ref: '#/components/schemas/Exercise'
          - type: 'null'
          description: 'Of an instrument that may be ended early. Its `value` lies midway between the
            bounds, and its

            `std_error` allows for their gap too.'
      type: object
      required:
      - value
      - std_error
      - closed_form
      title: Price
      description: One instrument's value today.
    PriceJob:
      properties:
        id:
          type: string
          title: Id
          description: Names the job in URLs.
        headline:
          anyOf:
          - type: string
          - type: 'null'
          title: Headline
          description: What it is, in a few words for people.
        status:
          type: string
          enum:
          - queued
          - running
          - succeeded
          - failed
          - cancelled
          title: Status
          description: The last three are final.
        progress:
          type: number
          title: Progress
          description: From 0 to 1. A job with a tolerance may end early.
          format: double
        waiting_for_compiler:
          type: boolean
          title: Waiting For Compiler
          description: Whether it is held up by kernels that a worker is compiling, as after the first
            start.
          default: false
        seed:
          anyOf:
          - type: string
          - type: 'null'
          title: Seed
          description: The request's seed as text, which requests take too. JavaScript rounds numbers
            above 2⁵³.
        created_at:
          type: string
          format: date-time
          title: Created At
          description: When it was accepted.
        started_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Started At
          description: When a worker first took it up.
        finished_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Finished At
          description: When it ended.
        expires_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Expires At
          description: When it will be deleted; null until it ends.
        error:
          anyOf:
          - $ref: '#/components/schemas/Problem'
          - type: 'null'
          description: Why it failed.
        usage:
          $ref: '#/components/schemas/Usage'
          description: Timings and counts; unlike the result, these vary between runs.
        links:
          additionalProperties:
            type: string
          type: object
          title: Links
          description: '`self`, `events`, `report`; `cancel` until it ends; then `table`, `paths` and
            `plot_NAME`.'
        kind:
          type: string
          const: price
          title: Kind
          description: What it computes.
        request:
          $ref: '#/components/schemas/PriceRequest'
          description: 'With every default filled in: posting it again gives the same result.'
        result:
          anyOf:
          - $ref: '#/components/schemas/PriceResult'
          - type: 'null'
          description: Null unless it succeeded.
      type: object
      required:
      - id
      - status
      - progress
      - created_at
      - started_at
      - finished_at
      - expires_at
      - error
      - usage
      - links
      - kind
      - request
      - result
      title: PriceJob
      description: A list of prices.
    PriceRequest:
      properties:
        economy:
          anyOf:
          - $ref: '#/components/schemas/Economy'
          - type: 'null'
          description: Several factors, assets and credits, in place of `model`, `asset` and `curve`.
        model:
          anyOf:
          - $ref: '#/components/schemas/Cir'
          - type: 'null'
          description: The short rate, or with `asset` the asset's variance. Required without an `economy`.
        asset:
          anyOf:
          - $ref: '#/components/schemas/Asset'
          - type: 'null'
          description: The Heston asset, for European, Asian and barrier options.
        curve:
          anyOf:
          - $ref: '#/components/schemas/Curve'
          - type: 'null'
          description: 'CIR++: the short rate is X + φ(t), with φ such that bonds match this curve.'
        instruments:
          items:
            oneOf:
            - $ref: '#/components/schemas/ZeroBond'
            - $ref: '#/components/schemas/BondOption'
            - $ref: '#/components/schemas/CapOrFloor'
            - $ref: '#/components/schemas/Swaption'
            - $ref: '#/components/schemas/European'
            - $ref: '#/components/schemas/Asian'
            - $ref: '#/components/schemas/Barrier'
            - $ref: '#/components/schemas/Swap'
            - $ref: '#/components/schemas/CreditDefaultSwap'
            - $ref: '#/components/schemas/American'
            - $ref: '#/components/schemas/Bermudan'
            - $ref: '#/components/schemas/BermudanSwaption'
            - $ref: '#/components/schemas/Script'
            discriminator:
              propertyName: type
              mapping:
                american: '#/components/schemas/American'
                asian: '#/components/schemas/Asian'
                barrier: '#/components/schemas/Barrier'
                bermudan: '#/components/schemas/Bermudan'
                bermudan_swaption: '#/components/schemas/BermudanSwaption'
                bond_option: '#/components/schemas/BondOption'
                cap: '#/components/schemas/CapOrFloor'
                cds: '#/components/schemas/CreditDefaultSwap'
                european: '#/components/schemas/European'
                floor: '#/components/schemas/CapOrFloor'
                script: '#/components/schemas/Script'
                swap: '#/components/schemas/Swap'
                swaption: '#/components/schemas/Swaption'
                zero_bond: '#/components/schemas/ZeroBond'
          type: array
          minItems: 1
          title: Instruments
          description: With `model`, all rate products or all options on the asset. An `economy` takes
            both.
        method:
          type: string
          enum:
          - monte_carlo
          - closed_form
          - auto
          title: Method
          description: '`closed_form` simulates nothing, and refuses an instrument that has none. `auto`
            takes the

            closed form where there is one, and simulates the rest.'
          default: monte_carlo
        accuracy:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            exclusiveMinimum: 0.0
            format: double
          - type: 'null'
          title: Accuracy
          description: 'Bring every value within ± this of the true price, 19 times in 20, bias included.
            The

            service chooses whichever of `scheme`, `dt_max`, `sampling` and `paths` you leave out.'
        scheme:
          type: string
          enum:
          - auto
          - splitting
          - splitting_strang
          - splitting_timechange
          - milstein
          - full_truncation
          - implicit
          - projected
          - exact
          - qe
          - splitting_matched
          - splitting_high_order
          title: Scheme
          description: '`auto` is `splitting_timechange` for rate products with α ≥ 0, and otherwise `qe`.
            With

            `accuracy` or Sobol points, rates near zero take `qe` or `exact`. Where those cannot be

            correlated, it is `splitting_matched`.'
          default: auto
        mesh:
          type: string
          enum:
          - auto
          - uniform
          - adaptive
          - graded
          title: Mesh
          description: '`auto` is adaptive only where the scheme needs it.'
          default: auto
        dt_max:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 1.0e-20
            format: double
          - type: 'null'
          title: Dt Max
          description: 'The largest step. The default follows the model''s time scales and promises no
            accuracy: see

            `refine_step`. With `accuracy` it is null, and the result names the step that was found.'
        refine_step:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Refine Step
          description: 'If the check on the bias fails, start again with a finer step. Default: true where
            `dt_max`

            is left out, without `accuracy`, under `splitting_high_order` or a scheme with an exact mean,

            and not on the adaptive mesh.'
        sampling:
          anyOf:
          - type: string
            enum:
            - random
            - sobol
          - type: 'null'
          title: Sampling
          description: '`sobol` is 32 scramblings of its points. Default: `random`, or `sobol` with an
            accuracy.'
        tolerance:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            exclusiveMinimum: 0.0
            format: double
          - type: 'null'
          title: Tolerance
          description: Stop as soon as every standard error, which leaves out the bias, is below this.
        paths:
          type: integer
          maximum: 9007199254740992.0
          minimum: 1.0
          title: Paths
          description: 'How many paths: by default 10⁵. With `accuracy` or `tolerance`, how many at most:
            by default

            10⁸, or what the limits allow. `accuracy` and Sobol points round it to a power of two.'
          format: int64
        variance_reduction:
          type: boolean
          title: Variance Reduction
          description: Use control variates and, if `paths` is even and random, antithetic paths.
          default: true
        greeks:
          items:
            type: string
          type: array
          maxItems: 512
          title: Greeks
          description: 'Derivatives of each price: `delta`, `gamma`, `d_x0`, `d_kappa`, `d_theta`, `d_sigma`,

            `d_correlation` and `d_rate`, or `["all"]` for those that apply. `d_rate` shifts the rate,
            or

            the curve, in parallel; the others hold the curve fixed. In an `economy` the others take their

            owner''s name, as in `r.d_sigma` and `index.delta`, and a credit with a curve has `d_hazard`.'
          default: []
        seed:
          type: integer
          exclusiveMaximum: 1.8446744073709552e+19
          minimum: 0.0
          title: Seed
          description: 'The same request with the same seed gives the same bits. Default: random.'
          format: int64
        greek_accuracy:
          anyOf:
          - additionalProperties:
              type: number
              maximum: 1000000000000.0
              exclusiveMinimum: 0.0
              format: double
            type: object
            maxProperties: 512
          - type: 'null'
          title: Greek Accuracy
          description: 'By name, what `accuracy` is for values: bring that Greek of every instrument within
            ± this,

            19 times in 20. The Greeks then take what step and paths they need. It adds to `greeks`.'
        grading:
          anyOf:
          - $ref: '#/components/schemas/Grading'
          - type: 'null'
          description: Settings of the graded mesh.
      additionalProperties: false
      type: object
      required:
      - instruments
      title: PriceRequest
      description: Prices of instruments, all on the same paths.
    PriceResult:
      properties:
        scheme:
          anyOf:
          - type: string
          - type: 'null'
          title: Scheme
          description: The scheme that ran, or null if nothing was simulated.
        dt_max:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Dt Max
          description: Its largest step, after any refinement, or null if nothing was simulated.
        paths:
          type: integer
          title: Paths
          description: How many paths were used, antithetic twins included.
          format: int64
        sampling:
          anyOf:
          - type: string
            enum:
            - random
            - sobol
          - type: 'null'
          title: Sampling
          description: Where their noise came from, or null if nothing was simulated.
        prices:
          items:
            $ref: '#/components/schemas/Price'
          type: array
          title: Prices
          description: In the order of the instruments.
        warnings:
          items:
            $ref: '#/components/schemas/ResultWarning'
          type: array
          title: Warnings
          description: Empty if all is well.
      type: object
      required:
      - scheme
      - dt_max
      - paths
      - prices
      - warnings
      title: PriceResult
      description: Prices, all from the same paths.
    Problem:
      properties:
        type:
          type: string
          title: Type
          description: 'Always `about:blank`: go by `status`.'
          default: about:blank
        title:
          type: string
          title: Title
          description: The phrase of the HTTP status.
        status:
          type: integer
          title: Status
          description: The HTTP status.
          format: int64
        detail:
          type: string
          title: Detail
          description: What happened, in a sentence or two.
        errors:
          items:
            $ref: '#/components/schemas/FieldError'
          type: array
          title: Errors
          description: The fields at fault, if any.
          default: []
      type: object
      required:
      - title
      - status
      - detail
      title: Problem
      description: An error, as in RFC 9457.
    QuotesImport:
      properties:
        asset:
          $ref: '#/components/schemas/Asset'
          description: The spot, and rates and dividends that give each expiry its discount and its forward.
        quotes:
          items:
            $ref: '#/components/schemas/EuropeanQuote'
          type: array
          title: Quotes
          description: By expiry and strike.
        notes:
          items:
            $ref: '#/components/schemas/Note'
          type: array
          title: Notes
          description: How the file was read, and what was left out.
      type: object
      required:
      - asset
      - quotes
      - notes
      title: QuotesImport
      description: An option chain, read from a file.
    Readiness:
      properties:
        status:
          type: string
          const: ok
          title: Status
          description: Anything else is an error response.
        workers:
          type: integer
          title: Workers
          description: Worker processes that are taking tasks.
          format: int64
      type: object
      required:
      - status
      - workers
      title: Readiness
      description: The service can run jobs.
    RealisedCorrelation:
      properties:
        between:
          items:
            type: string
          type: array
          title: Between
          description: Two names of factors or assets.
        value:
          type: number
          title: Value
          description: The sample correlation.
          format: double
        std_error:
          type: number
          title: Std Error
          description: That of a sample correlation about the target.
          format: double
        target:
          type: number
          title: Target
          description: What the request says; where that changes, its average over time.
          format: double
      type: object
      required:
      - between
      - value
      - std_error
      - target
      title: RealisedCorrelation
      description: Of two Brownian motions at the horizon, over all paths.
    Reference:
      properties:
        scheme:
          type: string
          enum:
          - splitting
          - splitting_strang
          - splitting_timechange
          - milstein
          - full_truncation
          - implicit
          - projected
          - exact
          - qe
          - splitting_matched
          - splitting_high_order
          title: Scheme
          description: A scheme that is driven by ΔW. On the graded mesh, the default is `splitting_high_order`.
          default: milstein
        dt:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 1.0e-20
            format: double
          - type: 'null'
          title: Dt
          description: 'Its step, finer than every dt_max. Default: horizon/100000, or on the graded mesh
            a

            sixteenth of the finest dt_max.'
        mesh:
          type: string
          enum:
          - uniform
          - graded
          title: Mesh
          description: The graded mesh has its default settings, whatever `grading` says.
          default: uniform
      additionalProperties: false
      type: object
      title: Reference
      description: The solution that is taken for the true one.
    ReferenceCheck:
      properties:
        scheme:
          type: string
          title: Scheme
          description: Its scheme.
        dt:
          type: number
          title: Dt
          description: Its step.
          format: double
        mean:
          type: number
          title: Mean
          description: Its mean at the horizon.
          format: double
        mean_std_error:
          type: number
          title: Mean Std Error
          description: The standard error of that mean.
          format: double
        exact_mean:
          type: number
          title: Exact Mean
          description: The true mean at the horizon.
          format: double
        error_estimate:
          type: number
          title: Error Estimate
          description: An estimate of its own L1 error, from the same scheme at coarser steps.
          format: double
        mesh:
          type: string
          enum:
          - uniform
          - adaptive
          - graded
          title: Mesh
          description: Its mesh.
          default: uniform
      type: object
      required:
      - scheme
      - dt
      - mean
      - mean_std_error
      - exact_mean
      - error_estimate
      title: ReferenceCheck
      description: How good the reference is.
    Regime:
      properties:
        name:
          type: string
          enum:
          - proven
          - feller
          - reflecting
          - soft_zero
          title: Name
          description: 'The first that holds: κθ > σ², 2κθ > σ², α ≥ 0, α < 0.'
        alpha:
          type: number
          title: Alpha
          description: α = (4κθ − σ²)/8.
          format: double
        dimension:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Dimension
          description: δ = 4κθ/σ², or null when σ = 0.
      type: object
      required:
      - name
      - alpha
      - dimension
      title: Regime
      description: How large σ is beside κθ, which decides how X behaves near zero.
    Residual:
      properties:
        market:
          type: number
          title: Market
          description: As given, or as its price implies.
          format: double
        model:
          type: number
          title: Model
          description: The fitted model's. In a series, the mean given the value before.
          format: double
        error:
          type: number
          title: Error
          description: The model less the market.
          format: double
        score:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Score
          description: In a series, the value's place in its exact law, as a standard normal number.
      type: object
      required:
      - market
      - model
      - error
      title: Residual
      description: One quote's volatility, one pillar's zero rate, or one value of a series with its shift.
    ResultWarning:
      properties:
        code:
          type: string
          enum:
          - discretisation_bias
          - reference_unreliable
          - tolerance_not_met
          - rare_event
          - infinite_variance
          - single_path
          - unused_field
          - distribution_bias
          - heavy_tail
          - increments_scale
          - accuracy_not_met
          - percent_rates
          - parameter_at_bound
          - not_identified
          - starts_disagree
          - not_converged
          - kappa_bias
          - poor_fit
          - suspect_dates
          - shifted_series
          - unresolved_quantile
          - outlying_quotes
          - rough_std_errors
          - negative_intensity
          - exercise_gap
          - guessed_reading
          title: Code
          description: For programs.
        message:
          type: string
          title: Message
          description: 'For people: what was seen, and what to change.'
        fix:
          anyOf:
          - additionalProperties: true
            type: object
          - type: 'null'
          title: Fix
          description: A JSON merge patch (RFC 7396) for the job's `request` that makes that change, or
            null.
      type: object
      required:
      - code
      - message
      title: ResultWarning
      description: A reason to trust the result less than its error bars suggest.
    SchemeEntry:
      properties:
        name:
          type: string
          title: Name
          description: As requests spell it.
        summary:
          type: string
          title: Summary
          description: What it is.
        meshes:
          items:
            type: string
            enum:
            - uniform
            - adaptive
            - graded
          type: array
          title: Meshes
          description: Where it is defined when α = (4κθ − σ²)/8 ≥ 0.
        meshes_for_negative_alpha:
          items:
            type: string
            enum:
            - uniform
            - adaptive
            - graded
          type: array
          title: Meshes For Negative Alpha
          description: Where it is defined when α < 0. The adaptive mesh then needs κθ > 0.
        driven_by_brownian_increments:
          type: boolean
          title: Driven By Brownian Increments
          description: If so, it can take `increments`, give the field `brownian`, and enter studies.
        exact_mean:
          type: boolean
          title: Exact Mean
          description: The means of X and of its integral are exact at any step.
        proved_order:
          anyOf:
          - type: string
          - type: 'null'
          title: Proved Order
          description: The strong order that is proved, or null.
        when_to_choose:
          type: string
          title: When To Choose
          description: Advice.
      type: object
      required:
      - name
      - summary
      - meshes
      - meshes_for_negative_alpha
      - driven_by_brownian_increments
      - exact_mean
      - proved_order
      - when_to_choose
      title: SchemeEntry
      description: One scheme.
    SchemeErrors:
      properties:
        scheme:
          type: string
          title: Scheme
          description: The scheme.
        mesh:
          type: string
          enum:
          - uniform
          - adaptive
          - graded
          title: Mesh
          description: Its mesh.
        rows:
          items:
            $ref: '#/components/schemas/ErrorRow'
          type: array
          title: Rows
          description: One for each dt_max, in the requested order.
        rate_l1:
          $ref: '#/components/schemas/FittedRate'
          description: The observed order in L1.
        rate_l2:
          $ref: '#/components/schemas/FittedRate'
          description: The observed order in L2.
        theory:
          anyOf:
          - $ref: '#/components/schemas/Theory'
          - type: 'null'
          description: The proved orders for these parameters, or null where none is proved.
        weak_rates:
          anyOf:
          - additionalProperties:
              $ref: '#/components/schemas/FittedRate'
            type: object
          - type: 'null'
          title: Weak Rates
          description: The observed weak orders, by name, from the rows that are `resolved`.
      type: object
      required:
      - scheme
      - mesh
      - rows
      - rate_l1
      - rate_l2
      - theory
      title: SchemeErrors
      description: One scheme's table.
    SchemeList:
      properties:
        schemes:
          items:
            $ref: '#/components/schemas/SchemeEntry'
          type: array
          title: Schemes
          description: Every scheme.
      type: object
      required:
      - schemes
      title: SchemeList
      description: The catalogue.
    SchemeTrace:
      properties:
        t:
          items:
            type: number
            format: double
          type: array
          title: T
          description: From 0 to the horizon.
        x:
          items:
            type: number
            format: double
          type: array
          title: X
          description: X at each t.
        soft_zero:
          items:
            type: boolean
          type: array
          title: Soft Zero
          description: For each t, whether the step that ended there was taken in the soft zero.
        scheme:
          type: string
          title: Scheme
          description: The scheme.
        mesh:
          type: string
          enum:
          - uniform
          - adaptive
          - graded
          title: Mesh
          description: Its mesh.
      type: object
      required:
      - t
      - x
      - soft_zero
      - scheme
      - mesh
      title: SchemeTrace
      description: The first Brownian path under one scheme.
    Script:
      properties:
        type:
          type: string
          const: script
          title: Type
          description: The kind of instrument.
        name:
          anyOf:
          - type: string
            maxLength: 60
          - type: 'null'
          title: Name
          description: What tables and plots call it.
        script:
          type: string
          title: Script
          description: Statements that read the market, as `spot(t)` does, and `pay(amount, t)`.
        constants:
          additionalProperties:
            type: number
            format: double
          type: object
          maxProperties: 10000
          title: Constants
          description: Numbers that the script knows by name.
          default: {}
        lists:
          additionalProperties:
            items:
              type: number
              format: double
            type: array
            maxItems: 100000
          type: object
          maxProperties: 10000
          title: Lists
          description: Lists of numbers that it knows by name, such as dates.
          default: {}
      additionalProperties: false
      type: object
      required:
      - type
      - script
      title: Script
      description: A payoff written in a small part of Python's syntax. It is never run as Python.
    Search:
      properties:
        parameters:
          additionalProperties:
            type: number
            format: double
          type: object
          title: Parameters
          description: By name. Those of later pieces have names such as `theta from 0.5`.
        rmse:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Rmse
          description: As in the result.
        log_likelihood:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Log Likelihood
          description: As in the result.
        converged:
          type: boolean
          title: Converged
          description: False if it ran out of steps.
      type: object
      required:
      - parameters
      - rmse
      - log_likelihood
      - converged
      title: Search
      description: Where the search from one start ended.
    Series:
      properties:
        values:
          items:
            anyOf:
            - type: number
              maximum: 1000000.0
              minimum: -1000000.0
              format: double
            - type: 'null'
          type: array
          minItems: 1
          title: Values
          description: Decimals, with null for a missing one. Oldest first, unless there are dates.
        dates:
          anyOf:
          - items:
              type: string
              format: date
            type: array
          - type: 'null'
          title: Dates
          description: One for each value, in any order. A gap is its days over 365.25.
        dt:
          anyOf:
          - type: number
            maximum: 1000.0
            minimum: 1.0e-08
            format: double
          - type: 'null'
          title: Dt
          description: Years from one value to the next. With daily `dates`, a gap of up to a week is
            one step.
        shift:
          type: number
          maximum: 1000000.0
          minimum: -1000000.0
          title: Shift
          description: Added to every value, to make all positive. The model is then that of the sum.
          default: 0.0
          format: double
        name:
          anyOf:
          - type: string
            maxLength: 200
          - type: 'null'
          title: Name
          description: For the report.
      additionalProperties: false
      type: object
      required:
      - values
      title: Series
      description: Observations of X. Give `dt`, `dates` or both.
    SeriesImport:
      properties:
        series:
          $ref: '#/components/schemas/Series'
          description: Oldest first, in decimals.
        notes:
          items:
            $ref: '#/components/schemas/Note'
          type: array
          title: Notes
          description: How the file was read, and what was left out.
      type: object
      required:
      - series
      - notes
      title: SeriesImport
      description: A time series, read from a file.
    ShortRate:
      properties:
        factors:
          items:
            type: string
            maxLength: 40
            minLength: 1
          type: array
          maxItems: 64
          title: Factors
          description: Their names. With none, the rate is certain.
          default: []
        shift:
          type: number
          maximum: 1000000.0
          minimum: -1000000.0
          title: Shift
          description: The constant.
          default: 0.0
          format: double
        curve:
          anyOf:
          - $ref: '#/components/schemas/Curve'
          - type: 'null'
          description: 'In place of `shift`: today''s bonds match this curve.'
      additionalProperties: false
      type: object
      title: ShortRate
      description: The sum of some factors, plus a constant or the φ(t) that fits a curve.
    SimulationJob:
      properties:
        id:
          type: string
          title: Id
          description: Names the job in URLs.
        headline:
          anyOf:
          - type: string
          - type: 'null'
          title: Headline
          description: What it is, in a few words for people.
        status:
          type: string
          enum:
          - queued
          - running
          - succeeded
          - failed
          - cancelled
          title: Status
          description: The last three are final.
        progress:
          type: number
          title: Progress
          description: From 0 to 1. A job with a tolerance may end early.
          format: double
        waiting_for_compiler:
          type: boolean
          title: Waiting For Compiler
          description: Whether it is held up by kernels that a worker is compiling, as after the first
            start.
          default: false
        seed:
          anyOf:
          - type: string
          - type: 'null'
          title: Seed
          description: The request's seed as text, which requests take too. JavaScript rounds numbers
            above 2⁵³.
        created_at:
          type: string
          format: date-time
          title: Created At
          description: When it was accepted.
        started_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Started At
          description: When a worker first took it up.
        finished_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Finished At
          description: When it ended.
        expires_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Expires At
          description: When it will be deleted; null until it ends.
        error:
          anyOf:
          - $ref: '#/components/schemas/Problem'
          - type: 'null'
          description: Why it failed.
        usage:
          $ref: '#/components/schemas/Usage'
          description: Timings and counts; unlike the result, these vary between runs.
        links:
          additionalProperties:
            type: string
          type: object
          title: Links
          description: '`self`, `events`, `report`; `cancel` until it ends; then `table`, `paths` and
            `plot_NAME`.'
        kind:
          type: string
          const: simulation
          title: Kind
          description: What it computes.
        request:
          $ref: '#/components/schemas/SimulationRequest'
          description: 'With every default filled in: posting it again gives the same result.'
        result:
          anyOf:
          - $ref: '#/components/schemas/SimulationResult'
          - type: 'null'
          description: Null unless it succeeded.
      type: object
      required:
      - id
      - status
      - progress
      - created_at
      - started_at
      - finished_at
      - expires_at
      - error
      - usage
      - links
      - kind
      - request
      - result
      title: SimulationJob
      description: A simulation.
    SimulationRequest:
      properties:
        economy:
          anyOf:
          - $ref: '#/components/schemas/Economy'
          - type: 'null'
          description: Several factors, assets and credits, in place of `model`, `asset` and `curve`.
        model:
          anyOf:
          - $ref: '#/components/schemas/Cir'
          - type: 'null'
          description: The process. Required without an `economy`.
        horizon:
          type: number
          maximum: 1000000.0
          minimum: 1.0e-12
          title: Horizon
          description: Paths run from time 0 to this.
          format: double
        scheme:
          type: string
          enum:
          - auto
          - splitting
          - splitting_strang
          - splitting_timechange
          - milstein
          - full_truncation
          - implicit
          - projected
          - exact
          - qe
          - splitting_matched
          - splitting_high_order
          title: Scheme
          description: 'See `GET /v1/schemes`. `auto` takes the one whose law is best for its cost, and
            is the

            default with an `economy` or `changes`.'
          default: splitting
        mesh:
          type: string
          enum:
          - auto
          - uniform
          - adaptive
          - graded
          title: Mesh
          description: '`auto` is adaptive only where the scheme needs it.'
          default: auto
        adaptive:
          anyOf:
          - $ref: '#/components/schemas/Adaptive'
          - type: 'null'
          description: Settings of the adaptive mesh.
        increments:
          anyOf:
          - items:
              items:
                type: number
                maximum: 1000000.0
                minimum: -1000000.0
                format: double
              type: array
              minItems: 1
            type: array
            minItems: 1
          - type: 'null'
          title: Increments
          description: Your own ΔW, as paths × equal steps over the horizon. A finer mesh bridges them.
        dt_max:
          type: number
          maximum: 1000000000000.0
          minimum: 1.0e-20
          title: Dt Max
          description: 'The largest step. Default: the step of `increments`, or min(horizon, 1/κ)/100.
            For `x`

            alone, `scheme: auto` steps straight from each time to the next.'
          format: double
        paths:
          type: integer
          maximum: 9007199254740992.0
          minimum: 1.0
          title: Paths
          description: 'How many paths. Default: the rows of `increments`, or 10000.'
          format: int64
        seed:
          type: integer
          exclusiveMaximum: 1.8446744073709552e+19
          minimum: 0.0
          title: Seed
          description: 'The same request with the same seed gives the same bits. Default: random.'
          format: int64
        times:
          anyOf:
          - items:
              type: number
              maximum: 1000000.0
              minimum: 0.0
              format: double
            type: array
            minItems: 1
          - type: 'null'
          title: Times
          description: 'Times to observe, in [0, horizon]; each is hit exactly. Default: about 100 of
            the steps.'
        fields:
          items:
            type: string
          type: array
          maxItems: 512
          minItems: 1
          title: Fields
          description: 'Of `x`, `integral` (∫X dt), `discount`, `brownian` (W), `spot` and `short_rate`.
            Default:

            `x`, with `spot` if there is an asset and `short_rate` if there is a curve. In an `economy`,

            all but the rate''s take their owner''s name, as in `r.x`, `index.spot` and `firm.survival`,
            and

            the default is every such one, with `short_rate` and `discount`.'
          default:
          - x
        quantiles:
          items:
            type: number
            maximum: 1.0
            minimum: 0.0
            format: double
          type: array
          maxItems: 101
          title: Quantiles
          description: Levels of quantiles over all paths, which are found to within 0.8% of their value.
          default:
          - 0.05
          - 0.5
          - 0.95
        keep_paths:
          anyOf:
          - type: integer
            maximum: 9007199254740992.0
            minimum: 0.0
            format: int64
          - type: string
            const: all
          title: Keep Paths
          description: 'How many of the first paths to keep at `times`. Default: 10.'
        traces:
          type: integer
          maximum: 9007199254740992.0
          minimum: 0.0
          title: Traces
          description: How many of the first paths to return with their whole mesh.
          default: 0
          format: int64
        asset:
          anyOf:
          - $ref: '#/components/schemas/Asset'
          - type: 'null'
          description: A Heston asset whose variance is X; it gives the field `spot`.
        curve:
          anyOf:
          - $ref: '#/components/schemas/Curve'
          - type: 'null'
          description: 'CIR++: the short rate is X + φ(t), with φ such that bonds match this curve. `discount`,

            `short_rate` and the zero rates include φ, and `x` and `integral` do not.'
        tenors:
          items:
            type: number
            maximum: 1000000.0
            minimum: 1.0e-12
            format: double
          type: array
          maxItems: 100
          title: Tenors
          description: 'Each adds a field, such as `zero_rate_10`: the scenario''s zero rate for that
            term.'
          default: []
        grading:
          anyOf:
          - $ref: '#/components/schemas/Grading'
          - type: 'null'
          description: Settings of the graded mesh.
      additionalProperties: false
      type: object
      required:
      - horizon
      title: SimulationRequest
      description: Paths of a CIR process or of an economy, and statistics over them.
    SimulationResult:
      properties:
        scheme:
          type: string
          title: Scheme
          description: The scheme that ran.
        mesh:
          type: string
          enum:
          - uniform
          - adaptive
          - graded
          title: Mesh
          description: The mesh that it ran on.
        regime:
          $ref: '#/components/schemas/Regime'
          description: Where the parameters lie. Of several factors or pieces, it is that with the least
            δ.
        times:
          items:
            type: number
            format: double
          type: array
          title: Times
          description: As requested.
        statistics:
          additionalProperties:
            $ref: '#/components/schemas/Statistics'
          type: object
          title: Statistics
          description: By field.
        exact:
          additionalProperties:
            $ref: '#/components/schemas/ExactMoments'
          type: object
          title: Exact
          description: By field, for those whose mean has a closed form.
        distribution:
          anyOf:
          - $ref: '#/components/schemas/Distribution'
          - type: 'null'
          description: Null unless the request has the field `x` and some quantiles.
        steps:
          $ref: '#/components/schemas/Steps'
          description: The size of the mesh.
        paths:
          anyOf:
          - additionalProperties:
              items:
                items:
                  type: number
                  format: double
                type: array
              type: array
            type: object
          - type: 'null'
          title: Paths
          description: 'By field, kept paths × times. Null above 100,000 values: download them from `links.paths`.'
        traces:
          items:
            $ref: '#/components/schemas/Trace'
          type: array
          title: Traces
          description: The first paths, on their whole mesh.
        warnings:
          items:
            $ref: '#/components/schemas/ResultWarning'
          type: array
          title: Warnings
          description: Empty if all is well.
        correlations:
          anyOf:
          - items:
              $ref: '#/components/schemas/RealisedCorrelation'
            type: array
          - type: 'null'
          title: Correlations
          description: 'With an `economy`, a scheme driven by ΔW and three paths or more: for every pair.'
        martingale_tests:
          anyOf:
          - additionalProperties:
              $ref: '#/components/schemas/MartingaleTest'
            type: object
          - type: 'null'
          title: Martingale Tests
          description: 'With an `economy`: for `discount`, if the rate is random and bonds have a closed
            form, and

            for each asset''s field, such as `index.spot`, discounted and with its dividends put back.'
      type: object
      required:
      - scheme
      - mesh
      - regime
      - times
      - statistics
      - exact
      - distribution
      - steps
      - paths
      - traces
      - warnings
      title: SimulationResult
      description: Statistics, kept paths and traces.
    Skipped:
      properties:
        scheme:
          type: string
          title: Scheme
          description: The scheme.
        reason:
          type: string
          title: Reason
          description: Why not.
      type: object
      required:
      - scheme
      - reason
      title: Skipped
      description: A scheme that is not defined at this σ.
    Smile:
      properties:
        quotes:
          items:
            type: integer
            format: int64
          type: array
          title: Quotes
          description: The places in the request of the quotes that have these dates, from 0.
        strikes:
          items:
            type: number
            format: double
          type: array
          title: Strikes
          description: Evenly spaced.
        volatilities:
          items:
            type: number
            format: double
          type: array
          title: Volatilities
          description: At each strike.
      type: object
      required:
      - quotes
      - strikes
      - volatilities
      title: Smile
      description: The fitted model's volatility, from the lowest to the highest strike of like quotes.
    Statistics:
      properties:
        mean:
          items:
            type: number
            format: double
          type: array
          title: Mean
          description: The sample mean.
        variance:
          items:
            anyOf:
            - type: number
              format: double
            - type: 'null'
          type: array
          title: Variance
          description: The unbiased sample variance; null for a single path.
        std_error:
          items:
            anyOf:
            - type: number
              format: double
            - type: 'null'
          type: array
          title: Std Error
          description: The standard error of the mean; null for a single path.
        min:
          items:
            type: number
            format: double
          type: array
          title: Min
          description: The least value.
        max:
          items:
            type: number
            format: double
          type: array
          title: Max
          description: The greatest value.
        quantiles:
          additionalProperties:
            items:
              type: number
              format: double
            type: array
          type: object
          title: Quantiles
          description: By level, interpolated between order statistics that are each right to within 0.8%.
      type: object
      required:
      - mean
      - variance
      - std_error
      - min
      - max
      - quantiles
      title: Statistics
      description: Over all paths, as arrays along `times`.
    StdErrors:
      properties:
        kappa:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Kappa
          description: Of κ.
        theta:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Theta
          description: Of θ.
        sigma:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Sigma
          description: Of σ.
        x0:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: X0
          description: Of x0.
        correlation:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Correlation
          description: Of the asset's correlation.
        changes:
          items:
            $ref: '#/components/schemas/ChangeStdErrors'
          type: array
          title: Changes
          description: One for each of `pieces`.
          default: []
      type: object
      title: StdErrors
      description: Null for a parameter that is fixed, at a bound, not fitted, or wholly undetermined.
    Steps:
      properties:
        mean:
          type: number
          title: Mean
          description: Steps a path, on average.
          format: double
        max:
          type: integer
          title: Max
          description: Steps of the path that took most.
          format: int64
        dt_mean:
          type: number
          title: Dt Mean
          description: The horizon divided by `mean`.
          format: double
        soft_zero_share:
          type: number
          title: Soft Zero Share
          description: The share of all steps that were taken in the soft zero.
          format: double
      type: object
      required:
      - mean
      - max
      - dt_mean
      - soft_zero_share
      title: Steps
      description: How many steps the paths took.
    StudyCase:
      properties:
        sigma:
          type: number
          title: Sigma
          description: σ.
          format: double
        regime:
          $ref: '#/components/schemas/Regime'
          description: Where the parameters lie.
        reference:
          $ref: '#/components/schemas/ReferenceCheck'
          description: What errors were measured against.
        schemes:
          items:
            $ref: '#/components/schemas/SchemeErrors'
          type: array
          title: Schemes
          description: The schemes that ran.
        skipped:
          items:
            $ref: '#/components/schemas/Skipped'
          type: array
          title: Skipped
          description: The schemes that did not.
        traces:
          items:
            $ref: '#/components/schemas/SchemeTrace'
          type: array
          title: Traces
          description: Empty without `trace_dt_max`.
      type: object
      required:
      - sigma
      - regime
      - reference
      - schemes
      - skipped
      - traces
      title: StudyCase
      description: The study at one σ.
    StudyJob:
      properties:
        id:
          type: string
          title: Id
          description: Names the job in URLs.
        headline:
          anyOf:
          - type: string
          - type: 'null'
          title: Headline
          description: What it is, in a few words for people.
        status:
          type: string
          enum:
          - queued
          - running
          - succeeded
          - failed
          - cancelled
          title: Status
          description: The last three are final.
        progress:
          type: number
          title: Progress
          description: From 0 to 1. A job with a tolerance may end early.
          format: double
        waiting_for_compiler:
          type: boolean
          title: Waiting For Compiler
          description: Whether it is held up by kernels that a worker is compiling, as after the first
            start.
          default: false
        seed:
          anyOf:
          - type: string
          - type: 'null'
          title: Seed
          description: The request's seed as text, which requests take too. JavaScript rounds numbers
            above 2⁵³.
        created_at:
          type: string
          format: date-time
          title: Created At
          description: When it was accepted.
        started_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Started At
          description: When a worker first took it up.
        finished_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Finished At
          description: When it ended.
        expires_at:
          anyOf:
          - type: string
            format: date-time
          - type: 'null'
          title: Expires At
          description: When it will be deleted; null until it ends.
        error:
          anyOf:
          - $ref: '#/components/schemas/Problem'
          - type: 'null'
          description: Why it failed.
        usage:
          $ref: '#/components/schemas/Usage'
          description: Timings and counts; unlike the result, these vary between runs.
        links:
          additionalProperties:
            type: string
          type: object
          title: Links
          description: '`self`, `events`, `report`; `cancel` until it ends; then `table`, `paths` and
            `plot_NAME`.'
        kind:
          type: string
          const: study
          title: Kind
          description: What it computes.
        request:
          $ref: '#/components/schemas/StudyRequest'
          description: 'With every default filled in: posting it again gives the same result.'
        result:
          anyOf:
          - $ref: '#/components/schemas/StudyResult'
          - type: 'null'
          description: Null unless it succeeded.
      type: object
      required:
      - id
      - status
      - progress
      - created_at
      - started_at
      - finished_at
      - expires_at
      - error
      - usage
      - links
      - kind
      - request
      - result
      title: StudyJob
      description: A convergence study.
    StudyRequest:
      properties:
        model:
          $ref: '#/components/schemas/Cir'
          description: The process.
        horizon:
          type: number
          maximum: 1000000.0
          minimum: 1.0e-12
          title: Horizon
          description: Errors are measured at this time.
          format: double
        sigmas:
          anyOf:
          - items:
              type: number
              maximum: 1000000.0
              minimum: 0.0
              format: double
            type: array
            maxItems: 100
            minItems: 1
          - type: 'null'
          title: Sigmas
          description: Repeat the study for each of these values, in place of the model's σ.
        schemes:
          anyOf:
          - items:
              anyOf:
              - $ref: '#/components/schemas/Contender'
              - type: string
                enum:
                - splitting
                - splitting_strang
                - splitting_timechange
                - milstein
                - full_truncation
                - implicit
                - projected
                - exact
                - qe
                - splitting_matched
                - splitting_high_order
            type: array
            maxItems: 32
            minItems: 1
          - type: 'null'
          title: Schemes
          description: 'Default: every scheme that is driven by ΔW alone and defined here, with the adaptive

            splitting before `splitting_matched`.'
        dt_max:
          anyOf:
          - items:
              type: number
              maximum: 1000000000000.0
              minimum: 1.0e-20
              format: double
            type: array
            maxItems: 32
          - type: 'null'
          title: Dt Max
          description: 'Two or more steps. Default: the horizon times 0.1, 0.01, 0.005, 0.001, 0.0005
            and 0.0001.'
        adaptive:
          $ref: '#/components/schemas/Adaptive'
          description: Settings of the adaptive meshes.
        reference:
          $ref: '#/components/schemas/Reference'
          description: What errors are measured against.
        paths:
          type: integer
          maximum: 9007199254740992.0
          minimum: 2.0
          title: Paths
          description: How many Brownian paths.
          default: 1000
          format: int64
        batches:
          type: integer
          maximum: 1000.0
          minimum: 2.0
          title: Batches
          description: 'Standard errors come from the spread between so many batches of paths. Default:
            20.'
          format: int64
        seed:
          type: integer
          exclusiveMaximum: 1.8446744073709552e+19
          minimum: 0.0
          title: Seed
          description: 'The same request with the same seed gives the same bits. Default: random.'
          format: int64
        trace_dt_max:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 1.0e-20
            format: double
          - type: 'null'
          title: Trace Dt Max
          description: 'Also return one Brownian path under every scheme, with this dt_max on adaptive
            and graded

            meshes, and the mean step of the first of those on uniform ones.'
        grading:
          anyOf:
          - $ref: '#/components/schemas/Grading'
          - type: 'null'
          description: Settings of the graded meshes among `schemes`.
        weak:
          items:
            type: string
            enum:
            - mean
            - variance
            - bond
            - call
          type: array
          maxItems: 8
          title: Weak
          description: 'Also find the errors in these expectations at the horizon: of X, its variance,
            the discount

            factor, and a call on X struck at its mean.'
          default: []
      additionalProperties: false
      type: object
      required:
      - model
      - horizon
      title: StudyRequest
      description: Strong errors and convergence rates, with all schemes on the same Brownian paths.
    StudyResult:
      properties:
        cases:
          items:
            $ref: '#/components/schemas/StudyCase'
          type: array
          title: Cases
          description: One for each σ.
        warnings:
          items:
            $ref: '#/components/schemas/ResultWarning'
          type: array
          title: Warnings
          description: Empty if all is well.
      type: object
      required:
      - cases
      - warnings
      title: StudyResult
      description: Error tables and rates.
    Swap:
      properties:
        type:
          type: string
          const: swap
          title: Type
          description: The kind of instrument.
        side:
          type: string
          enum:
          - payer
          - receiver
          title: Side
          description: Of the fixed rate.
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 2
          title: Times
          description: The start, and then the payments, increasing.
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: -1000000000000.0
          title: Strike
          description: 'The fixed rate, simple: 0.04 is 4%. It may be negative.'
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - side
      - times
      - strike
      title: Swap
      description: 'Fixed against floating payments, on one curve: what a swaption enters.'
    Swaption:
      properties:
        type:
          type: string
          const: swaption
          title: Type
          description: The kind of instrument.
        side:
          type: string
          enum:
          - payer
          - receiver
          title: Side
          description: Of the fixed rate.
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 2
          title: Times
          description: The exercise, and then the fixed payments, increasing.
        strike:
          type: number
          maximum: 1000000000000.0
          minimum: -1000000000000.0
          title: Strike
          description: 'The fixed rate, simple: 0.04 is 4%. It may be negative.'
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - side
      - times
      - strike
      title: Swaption
      description: The right to enter a swap of fixed against floating payments, on one curve.
    SwaptionQuote:
      properties:
        implied_volatility:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 1.0e-06
            format: double
          - type: 'null'
          title: Implied Volatility
          description: Black's for a European, where 0.2 is 20%. Otherwise the normal one, where 0.008
            is 80 bp.
        price:
          anyOf:
          - type: number
            maximum: 1000000000000.0
            minimum: 0.0
            format: double
          - type: 'null'
          title: Price
          description: Today's price, in place of `implied_volatility`.
        weight:
          type: number
          maximum: 1000000000000.0
          minimum: 0.0
          title: Weight
          description: Of its squared error in volatility. With 0 it is reported, but not fitted.
          default: 1.0
          format: double
        times:
          items:
            type: number
            maximum: 1000000.0
            minimum: 0.0
            format: double
          type: array
          minItems: 2
          title: Times
          description: 'As in prices: the start, and then the end of each period.'
        strike:
          type: number
          maximum: 1000.0
          minimum: -1000.0
          title: Strike
          description: 'A simple rate: 0.04 is 4%. It may be negative.'
          format: double
        type:
          type: string
          const: swaption
          title: Type
          description: The kind of instrument.
        side:
          anyOf:
          - type: string
            enum:
            - payer
            - receiver
          - type: 'null'
          title: Side
          description: Of the fixed rate. Needed with a price.
      additionalProperties: false
      type: object
      required:
      - times
      - strike
      - type
      title: SwaptionQuote
      description: A European swaption.
    Theory:
      properties:
        l1:
          type: number
          title: L1
          description: The order in L1. For `milstein` it holds up to any ε > 0, as does `l2`.
          format: double
        l2:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: L2
          description: The order in L2, or null where only L1 is proved.
        conditions:
          anyOf:
          - type: string
          - type: 'null'
          title: Conditions
          description: What the proof assumes.
        conditions_met:
          anyOf:
          - type: boolean
          - type: 'null'
          title: Conditions Met
          description: False if this model breaks one, so that the orders are only those proved nearby.
      type: object
      required:
      - l1
      - l2
      title: Theory
      description: Proved strong orders, from Table 1 of Kelly and Lord (2023).
    Trace:
      properties:
        t:
          items:
            type: number
            format: double
          type: array
          title: T
          description: From 0 to the horizon.
        x:
          items:
            type: number
            format: double
          type: array
          title: X
          description: X at each t.
        soft_zero:
          items:
            type: boolean
          type: array
          title: Soft Zero
          description: For each t, whether the step that ended there was taken in the soft zero.
      type: object
      required:
      - t
      - x
      - soft_zero
      title: Trace
      description: One path on its whole mesh.
    Usage:
      properties:
        steps:
          type: integer
          title: Steps
          description: Steps taken, over all paths. In a calibration, quotes or points evaluated.
          format: int64
        slices:
          type: integer
          title: Slices
          description: Slices finished.
          format: int64
        retries:
          type: integer
          title: Retries
          description: Slices and merges that were lost and sent again.
          format: int64
        compute_seconds:
          type: number
          title: Compute Seconds
          description: Time spent computing, summed over workers.
          format: double
        wall_seconds:
          anyOf:
          - type: number
            format: double
          - type: 'null'
          title: Wall Seconds
          description: From acceptance to the end; null until then.
      type: object
      required:
      - steps
      - slices
      - retries
      - compute_seconds
      - wall_seconds
      title: Usage
      description: What the job has cost so far.
    WeakError:
      properties:
        error:
          type: number
          title: Error
          description: The estimate.
          format: double
        std_error:
          type: number
          title: Std Error
          description: Its standard error, with what the reference adds if it served as a control variate.
          format: double
        resolved:
          type: boolean
          title: Resolved
          description: False if it is lost in its noise, and so left out of the rate.
      type: object
      required:
      - error
      - std_error
      - resolved
      title: WeakError
      description: A scheme's expectation at the horizon, less the closed form.
    ZeroBond:
      properties:
        type:
          type: string
          const: zero_bond
          title: Type
          description: The kind of instrument.
        maturity:
          type: number
          maximum: 1000000.0
          minimum: 0.0
          title: Maturity
          description: When it pays.
          format: double
      additionalProperties: false
      type: object
      required:
      - type
      - maturity
      title: ZeroBond
      description: Pays 1 at maturity.
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      description: An API key, if keys are in use.
    basic:
      type: http
      scheme: basic
      description: Any name, and the key as password.
security:
- {}
- bearer: []
- basic: []
