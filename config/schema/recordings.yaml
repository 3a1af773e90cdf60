title: Recordings and trials
order: 20
properties:
  bids:
    description: A BIDS dataset, in place of the sheet.
    type: object
    required: [root]
    properties:
      root: {description: The dataset's folder., type: string, format: path}
      derivatives:
        description: The output folder of MNE-BIDS-Pipeline, to read its cleaned epochs instead.
        type: string
        format: path
      anatomy:
        description: >-
          Each subject's FreeSurfer folder, with `{subject}` in place of the label. By default the
          template is fitted.
        type: string
        format: path
      trans:
        description: The `-trans.fif` that goes with `anatomy`, likewise with `{subject}`.
        type: string
        format: path
      datatype:
        description: The kind of recording. By default the first of these that the dataset has.
        type: string
        enum: [meg, eeg, ieeg]
      subjects: {$ref: names, description: The subjects to read. By default all.}
      sessions: {$ref: names, description: The sessions to read. By default all.}
      tasks: {$ref: names, description: The tasks to read. By default all.}
      runs: {$ref: names, description: The runs to read. By default all.}
  trials:
    description: How trials are cut. Epoched files need none of it.
    type: object
    default: {}
    properties:
      length: {$ref: positive, description: Cut continuous data into trials of this many seconds.}
      span: {$ref: window, description: "With `length`, the part of each recording to cut, in seconds."}
      window: {$ref: window, description: "Seconds around each event, without the end point."}
      events: {$ref: names, description: The events that start a trial. By default all do.}
      until:
        $ref: names
        description: >-
          With `length`, markers that are shorter than a trial last until the `next` marker of any
          kind; or until the next that is listed here or starts a condition.
      trigger:
        description: Take the events from trigger channels, whatever markers the file has.
        type: object
        properties:
          channels:
            $ref: names
            description: The channels to read. By default those that hold the conditions' codes.
          mask:
            description: The sum of the bits that count, such as 255 for the lowest eight.
            type: integer
            minimum: 1
            maximum: 4294967295
      overlap:
        description: >-
          What becomes of a trial that shares over 2% of its samples with an earlier one, of any
          condition. Either way there is a warning.
        type: string
        enum: [reject, keep]
        default: reject
      evoked:
        description: >-
          Whether the mean over trials is subtracted before storage and transfer are estimated. By
          default it is, except with `length` or `space: given`.
        type: string
        enum: [subtract, keep]
      trialinfo:
        $ref: names
        description: >-
          Names for the columns of FieldTrip's `trialinfo`, in order. Unnamed ones are called
          `trialinfo_1`, `trialinfo_2` and so on.
      minimum:
        description: Stop if a subject has fewer trials than this left in a condition.
        type: integer
        minimum: 1
        maximum: 1000000
        default: 1
      equalise:
        description: Give all conditions of a subject the same number of trials, drawn at random.
        type: boolean
        default: true
  space:
    description: >-
      What a source is: a sensor, a grid point in the brain, or (`given`) each channel as it is.
    type: string
    enum: [sensor, source, given]
    default: sensor
  channels:
    description: Which channels are brain signals. Names may be spelt as in the file or as usual.
    type: object
    default: {}
    properties:
      types:
        description: The types to analyse. By default MEG if there is any, else EEG.
        type: array
        items: {type: string, enum: [meg, mag, grad, eeg, ieeg, misc]}
        minItems: 1
      exclude:
        description: Channels to leave out wherever they occur.
        type: array
        commas: true
        items: {type: string}
        default: []
      eog: {$ref: names, description: "EOG channels that neither their type nor their name reveals."}
      ecg: {$ref: names, description: "ECG channels that neither their type nor their name reveals."}
  montage:
    description: >-
      One of MNE's built-in EEG montages, such as `biosemi128`. By default positions come from the
      file, or else from the channels' 10-05 names.
    type: string
  positions:
    description: >-
      For `space` `given` or `sensor`, a table with the columns `source`, `x`, `y` and `z` (mm).
    type: string
    format: path
  reference:
    description: >-
      The EEG reference: `average`, channels such as `[A1, A2]` for linked ears, or `none`. By
      default the average if the file has a projector for it, else none. Source space always takes
      the average.
    $ref: names
  band:
    $ref: band
    description: Band-pass filter in Hz. A lower edge of 0 makes it a low-pass.
  resample:
    $ref: positive
    description: >-
      The sampling rate in Hz to bring every recording to: from a thousandth of the recorded rate
      to ten times that rate.
    format: rate
    maximum: 100000
