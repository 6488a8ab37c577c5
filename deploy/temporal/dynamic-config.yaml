# The default rate delays every task that is not dispatched eagerly, such as a pool's.
history.transferProcessorMaxPollRPS:
  - value: 1000
# By default no timer is shorter than a second.
history.timerProcessorMaxTimeShift:
  - value: 10ms
# By default the server reports its version and platform to Temporal, to ask for updates.
frontend.enableServerVersionCheck:
  - value: false
