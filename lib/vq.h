// libvq: full-reference video quality. This is the engine of the vqcompare element and of gst-vq, as plain C.
//
// A vq_scorer scores one pair of pictures at a time. A vq_comparison takes the frames of two videos, pairs
// and scores them, and gives messages with the fields that the element posts.
//
// These rules hold for every function, unless it says otherwise.
//
// Failures: A function that can fail returns a vq_status, and vq_last_error() then says why. It leaves its
// output arguments null. A null pointer where none is allowed is VQ_INVALID. Nothing throws or aborts.
//
// Ownership: What a *_new function makes is freed with its *_free function, which takes null too. The library
// copies the texts, settings and formats that it is given, so they may be freed after the call.
//
// Threads: Any thread may call any function, and different handles may be in use at once. A function that
// takes a pointer to const only reads, and any number of threads may do that at once. Any other needs its
// handle to itself for the call.
//
// Units: Times are in nanoseconds, sizes in pixels, and strides and steps in bytes. Texts are UTF-8.
//
// Forks: After fork(), the child can make new handles, and go on with a scorer that was idle and does not use
// Vulkan. With any other scorer or comparison of its parent's it gets VQ_INVALID. It may free those, which
// releases no frame.
#ifndef VQ_H
#define VQ_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum vq_status {
  VQ_OK = 0,
  VQ_INVALID = 1,    // A bad argument or setting, or a call out of order. The handle is as it was.
  VQ_FAILED = 2,     // The pictures cannot be compared, or a device or a log file has failed.
  VQ_NO_MEMORY = 3,  // Memory has run out, or a thread cannot be started.
} vq_status;

// A time that is not known.
#define VQ_NO_TIME INT64_MIN

// Such as "0.2.0". The text is static. Any thread.
const char* vq_version(void);

// The cause of the calling thread's last failure, for people; empty if it has had none. The text is the
// library's, and holds until that thread's next failure.
const char* vq_last_error(void);

// Messages ------------------------------------------------------------------------------------------------

// A name and a flat list of named values, as in docs/messages.md. It never changes. The functions that read
// one cannot fail, and are for any thread. The texts that they return hold for as long as the message does.
typedef struct vq_message vq_message;

typedef enum vq_type {
  VQ_NONE = 0,  // There is no such field, or it is a time that is not known.
  VQ_INTEGER = 1,
  VQ_NUMBER = 2,
  VQ_BOOLEAN = 3,
  VQ_TEXT = 4,
} vq_type;

// Such as "vq-frame", "vq-finding" or "vq-summary".
const char* vq_message_name(const vq_message* message);
// The name of the nth field, from 0, or null past the last.
const char* vq_message_field(const vq_message* message, size_t index);
// What the field with this name holds.
vq_type vq_message_type(const vq_message* message, const char* field);
// A number, an integer, or a boolean as 0 or 1. NaN for anything else.
double vq_message_number(const vq_message* message, const char* field);
// An integer, or a boolean as 0 or 1. VQ_NO_TIME for anything else.
int64_t vq_message_integer(const vq_message* message, const char* field);
// A text. Null for anything else.
const char* vq_message_text(const vq_message* message, const char* field);

// Where in the picture a metric finds its error, on the metric's own grid: docs/heatmaps.md. 0 is no error.
typedef struct vq_map {
  const float* values;  // It belongs to the message.
  ptrdiff_t stride;     // from one row to the next
  int columns, rows;
  int width, height;  // of the compared picture
  // The value in column i and row j is centred on (origin_x + i * step_x, origin_y + j * step_y) of that
  // picture, whose first pixel has its centre at (0.5, 0.5).
  double origin_x, origin_y, step_x, step_y;
} vq_map;

// The error map of a "vq-frame" that was scored with VQ_MAPS: that of the metric which `heatmap-metric`
// names, by default the most perceptual one. Null if the message has none.
const vq_map* vq_message_map(const vq_message* message);

// The nth metric, from 0, or null past the last. It has the fields `name`, `label`, `unit`, `decimals`,
// `higher-is-better`, `rank`, `best` and `neighbours`. The message is static. Any thread.
const vq_message* vq_metric(size_t index);

// Settings ------------------------------------------------------------------------------------------------

// The properties of vqcompare, with its defaults: docs/elements.md.
typedef struct vq_settings vq_settings;

// Fails only with VQ_NO_MEMORY.
vq_status vq_settings_new(vq_settings** settings);
// Does not fail.
void vq_settings_free(vq_settings* settings);

// Sets a property from text, as a launch line does: ("metrics", "vmaf+psnr") or ("align", "auto").
// VQ_INVALID for an unknown name, a bad value, a VMAF model that cannot be read, and for `independent`,
// `part`, `keep-pictures` and the snapshots, which only mean something in a pipeline.
vq_status vq_settings_set(vq_settings* settings, const char* name, const char* value);

// `category` is "flow", "pairing", "framing" or "scoring". `level` counts as GStreamer's do: 1 for errors, 2
// for warnings, 4 for what happens once, 5 for changes, and 6 for a line on each frame. The texts hold only
// during the call. It is called on any of the library's threads, also on several at once, and must not call
// the library.
typedef void vq_log_function(void* context, const char* category, int level, const char* text);

// Has `log` called with the lines up to `level`. Null, the default, logs nothing. `context` must outlive the
// scorers and comparisons that are made from these settings. Fails only with VQ_NO_MEMORY.
vq_status vq_settings_set_log(vq_settings* settings, int level, vq_log_function* log, void* context);

// Frames --------------------------------------------------------------------------------------------------

// The size and layout of frames, and what their samples mean.
typedef struct vq_format vq_format;

// `name` is FFmpeg's or GStreamer's for a pixel format that docs/library.md lists, such as "yuv420p",
// "yuv420p10le", "NV12", "rgb24" or "gray". VQ_INVALID for another, or for a side outside 1 to 16384.
vq_status vq_format_new(const char* name, int width, int height, vq_format** format);
// Does not fail. Frames that were added with it are not affected.
void vq_format_free(vq_format* format);

// Sets one of these, under the name and in the form that GStreamer's caps have. VQ_INVALID for anything else.
//   colorimetry         "bt709", "bt601", "sRGB", "bt2100-pq", "1:3:5:1" and so on. What is not stated is
//                       assumed by the rules in docs/framing.md.
//   chroma-site         "mpeg2", "jpeg", "cosited" and so on.
//   framerate           "25" or "30000/1001". The default is 25.
//   pixel-aspect-ratio  "1/1" by default.
//   interlace-mode      "progressive", the default, or "interleaved".
vq_status vq_format_set(vq_format* format, const char* name, const char* value);

// What one plane of a format holds.
typedef struct vq_plane_shape {
  int width, height;
  int samples;       // in each pixel: 1, or for example 3 in rgb24 and 2 in NV12's second plane
  int sample_bytes;  // 1, or 2 for words in the machine's byte order
} vq_plane_shape;

// The shape of the nth plane, from 0. It is all zero past the last. Does not fail.
vq_plane_shape vq_format_plane(const vq_format* format, size_t index);

// Samples must not exceed their depth. That is not checked, and a score of such samples means nothing.
typedef struct vq_plane {
  const void* data;  // the top left pixel
  ptrdiff_t stride;  // from one row to the next; it may be negative
  ptrdiff_t step;    // from one pixel to the next; 0 if they follow each other
} vq_plane;

typedef struct vq_frame {
  const vq_format* format;
  vq_plane planes[4];  // in the order that the format's name implies: "gbrp" has G, B and R
  // The rest is for comparisons. With a duration of 0, the frame follows the one before on its side, from
  // time 0 on, and lasts as long as the format's framerate says. Otherwise it is on screen from `time`, which
  // must not be negative, for `duration`.
  int64_t time;
  int64_t duration;
  // With a null `release`, the comparison copies the samples. Otherwise it reads them where they are, so they
  // must not change until it calls release(owner). It does that exactly once, also if adding the frame fails,
  // and only from inside one of this comparison's functions, on the caller's thread. `release` must not call
  // the library.
  void (*release)(void* owner);
  void* owner;
} vq_frame;

// For vq_scorer_new() and vq_comparison_new(), joined by |.
enum {
  VQ_MAPS = 1,           // Each "vq-frame" carries an error map.
  VQ_CALLER_THREAD = 2,  // No thread is started. A comparison scores inside the calls that add frames.
};

// One pair at a time --------------------------------------------------------------------------------------

// Scores pictures that have nothing to do with each other, on the caller's thread. Idle CPUs help with
// a large pair, unless it has VQ_CALLER_THREAD or `threads` is 1. It keeps its working
// memory from one pair to the next. To cost no more than its metrics, it does not look for the wrong tag,
// shift or zoom that would explain a bad score; a comparison does.
typedef struct vq_scorer vq_scorer;

// Null `settings` are the defaults. VQ_INVALID if they name no metric, or a VMAF model cannot be read.
vq_status vq_scorer_new(const vq_settings* settings, unsigned flags, vq_scorer** scorer);
// Does not fail. Its messages go with it.
void vq_scorer_free(vq_scorer* scorer);

// Gives a "vq-frame" with the scores and nothing else. It is the scorer's, and holds until the next pair. The
// samples are read only during the call. VQ_INVALID for a malformed frame. VQ_FAILED if the two cannot be
// compared, as HDR with SDR, or are too small for one of the metrics. The scorer can be used again after
// either.
vq_status vq_scorer_score(vq_scorer* scorer, const vq_frame* reference, const vq_frame* distorted,
                          const vq_message** scores);
// The same, if the reference is the same picture as in the last pair. The scorer then keeps what it has
// computed from the reference alone, in up to 16 bytes for each pixel. The scores are the same to the bit.
vq_status vq_scorer_score_another(vq_scorer* scorer, const vq_frame* reference, const vq_frame* distorted,
                                  const vq_message** scores);

// The nth "vq-finding" on the last pair, from 0, or null past the last. It holds until the next pair. Does
// not fail.
const vq_message* vq_scorer_finding(const vq_scorer* scorer, size_t index);

// Two videos ----------------------------------------------------------------------------------------------

// Scores on threads that all comparisons of the process share, unless it has VQ_CALLER_THREAD. After
// VQ_FAILED or VQ_NO_MEMORY, adding and finishing fail in the same way, and the messages so far can still be
// read.
typedef struct vq_comparison vq_comparison;

// Null `settings` are the defaults. Fails as vq_scorer_new() does, or if `log-file` cannot be opened.
vq_status vq_comparison_new(const vq_settings* settings, unsigned flags, vq_comparison** comparison);
// Drops what has not been scored, waits for what is being scored, and releases all frames. Does not fail.
void vq_comparison_free(vq_comparison* comparison);

// Each adds the next frame of one side, and waits while scoring is behind. Neither waits for the other side:
// frames are held until their partners come, so add the two sides in step. VQ_INVALID for a malformed frame,
// or after its side's end. VQ_FAILED if the side is further ahead than `max-memory` holds, if an earlier pair
// could not be compared, or if a frame is found to have changed before its release.
vq_status vq_comparison_add_reference(vq_comparison* comparison, const vq_frame* frame);
vq_status vq_comparison_add_distorted(vq_comparison* comparison, const vq_frame* frame);

// Each says that one side has no more frames, so that the rest of a longer video is not held for partners.
// Distorted frames that are left over count as unmatched, and reference frames make an `early-end`. They fail
// as adding does, or with VQ_FAILED if the side had no frame. Calling one again does nothing.
vq_status vq_comparison_end_reference(vq_comparison* comparison);
vq_status vq_comparison_end_distorted(vq_comparison* comparison);

// Ends both sides and waits for all scores. The last message is then the final "vq-summary". It fails as
// those two do, and releases all frames in any case. Calling it again does nothing.
vq_status vq_comparison_finish(vq_comparison* comparison);

// The oldest message that has not been read, or null if there is none for now. It does not wait, and does not
// fail. The message is the comparison's, and holds until the next call of this function. Messages pile up
// until they are read.
const vq_message* vq_comparison_next(vq_comparison* comparison);

// A "vq-summary" of the frames that have been scored so far. It is the comparison's, and holds until the next
// call of this function. Fails only with VQ_NO_MEMORY.
vq_status vq_comparison_summary(vq_comparison* comparison, const vq_message** summary);

#ifdef __cplusplus
}
#endif

#endif
