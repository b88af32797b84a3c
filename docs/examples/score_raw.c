// score_raw REFERENCE DISTORTED WIDTH HEIGHT: prints each frame's VMAF, for two files of raw yuv420p.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vq.h>

static void fail(const char* cause) {
  fprintf(stderr, "%s\n", cause);
  exit(1);
}

static void check(vq_status status) {
  if (status != VQ_OK) fail(vq_last_error());
}

// Returns 0 at the end of the file. The comparison frees the samples when it is done with them.
static int read_frame(FILE* file, const vq_format* format, vq_frame* frame) {
  size_t starts[4] = {0};
  *frame = (vq_frame){.format = format, .release = free};
  for (size_t i = 0; i < 3; ++i) {
    const vq_plane_shape shape = vq_format_plane(format, i);
    frame->planes[i].stride = shape.width;
    starts[i + 1] = starts[i] + (size_t)shape.width * shape.height;
  }
  char* samples = malloc(starts[3]);
  if (samples == NULL) fail("out of memory");
  const size_t count = fread(samples, 1, starts[3], file);
  if (count != starts[3]) {
    free(samples);
    if (count > 0 || ferror(file)) fail("a file is cut short, or has another size");
    return 0;
  }
  for (size_t i = 0; i < 3; ++i) frame->planes[i].data = samples + starts[i];
  frame->owner = samples;
  return 1;
}

static void print_messages(vq_comparison* comparison) {
  for (const vq_message* message; (message = vq_comparison_next(comparison)) != NULL;) {
    const char* name = vq_message_name(message);
    if (strcmp(name, "vq-frame") == 0) {
      printf("frame %" PRId64 ": %.2f\n", vq_message_integer(message, "frame"),
             vq_message_number(message, "vmaf"));
    } else if (strcmp(name, "vq-summary") == 0) {
      printf("mean of %" PRId64 " frames: %.2f\n", vq_message_integer(message, "scored"),
             vq_message_number(message, "vmaf-mean"));
    } else if (strcmp(name, "vq-finding") == 0) {
      fprintf(stderr, "%s: %s\n", vq_message_text(message, "level"), vq_message_text(message, "text"));
    }
  }
}

int main(int count, char** arguments) {
  if (count != 5) fail("usage: score_raw REFERENCE DISTORTED WIDTH HEIGHT");
  FILE* reference = fopen(arguments[1], "rb");
  FILE* distorted = fopen(arguments[2], "rb");
  if (reference == NULL || distorted == NULL) fail("a file cannot be opened");

  vq_format* format;
  check(vq_format_new("yuv420p", atoi(arguments[3]), atoi(arguments[4]), &format));
  vq_settings* settings;
  check(vq_settings_new(&settings));
  check(vq_settings_set(settings, "metrics", "vmaf"));
  vq_comparison* comparison;
  check(vq_comparison_new(settings, 0, &comparison));
  vq_settings_free(settings);

  for (vq_frame frame;;) {
    check(read_frame(reference, format, &frame) ? vq_comparison_add_reference(comparison, &frame)
                                                : vq_comparison_end_reference(comparison));
    if (!read_frame(distorted, format, &frame)) break;
    check(vq_comparison_add_distorted(comparison, &frame));
    print_messages(comparison);
  }
  check(vq_comparison_finish(comparison));
  print_messages(comparison);

  vq_comparison_free(comparison);
  vq_format_free(format);
  fclose(distorted);
  fclose(reference);
  return 0;
}
