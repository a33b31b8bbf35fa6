/* The C interface from C99, on a released file of version 1. */
#include <spdnn/runtime/c_api.h>

#include <math.h>
#include <stdio.h>
#include <string.h>

#define MODEL SPDNN_TEST_FOLDER "/fixtures/runtime-1/recentred.spdnn"
#define CHECK(condition) check(condition, #condition, __LINE__)
enum { kValues = 60000, kMostClasses = 8 };

static int failures = 0;
static float signal_volts[kValues];

static void check(int holds, const char* condition, int line) {
  if (holds) return;
  fprintf(stderr, "line %d: %s does not hold\n", line, condition);
  ++failures;
}

static SpdnnDecoder* open_model(const char* options) {
  SpdnnDecoder* decoder = NULL;
  CHECK(spdnn_open(MODEL, options, &decoder, NULL, 0) == SPDNN_OK);
  return decoder;
}

static void refuses(const char* path, const char* options, const char* words) {
  SpdnnDecoder* decoder = NULL;
  char message[300];
  CHECK(spdnn_open(path, options, &decoder, message, sizeof message) == SPDNN_BAD_INPUT);
  CHECK(decoder == NULL && strstr(message, words) != NULL);
}

static void test_errors(void) {
  SpdnnDecoder* decoder = NULL;
  SpdnnDecision decision;
  double score;
  char message[3];
  refuses("\xC3\xA9\xE8\x84\x91.spdnn", "", "\xC3\xA9\xE8\x84\x91.spdnn: ");
  refuses(__FILE__, "", "no .spdnn file");
  refuses(MODEL, "every", "NAME=VALUE");
  refuses(MODEL, "evry=1", "no option");
  refuses(MODEL, "every=0,5", "needs a number");
  CHECK(spdnn_open("a\xC3\xA9", NULL, &decoder, message, 3) == SPDNN_BAD_INPUT);
  CHECK(strcmp(message, "a") == 0);
  CHECK(spdnn_open(NULL, NULL, &decoder, NULL, 0) == SPDNN_BAD_ARGUMENT);
  CHECK(spdnn_push(NULL, signal_volts, 1) == SPDNN_BAD_ARGUMENT);
  CHECK(spdnn_channel_name(NULL, 0) == NULL);

  decoder = open_model(" every = 0.1 ; ");
  CHECK(spdnn_mark(decoder, 1, 0) == SPDNN_BAD_ARGUMENT);
  CHECK(spdnn_next(decoder, &decision, NULL, 0) == SPDNN_EMPTY);
  CHECK(spdnn_next(decoder, &decision, &score, 1) == SPDNN_BAD_ARGUMENT);
  CHECK(spdnn_push(decoder, signal_volts, (size_t)-1 / 8) == SPDNN_FULL);
  CHECK(spdnn_restore_adaptation(decoder, message, sizeof message) == SPDNN_BAD_INPUT);
  CHECK(spdnn_class_name(decoder, spdnn_class_count(decoder)) == NULL);
  spdnn_close(decoder);
}

static void test_markers_give_the_windows_of_a_grid(void) {
  SpdnnDecoder* sliding = open_model("every=0.5");
  SpdnnDecoder* on_cue = open_model("latest=1000");
  const size_t classes = spdnn_class_count(sliding);
  SpdnnDecision first;
  SpdnnDecision second;
  double scores[kMostClasses];
  double cued[kMostClasses];
  int64_t count = 0;
  CHECK(spdnn_adapts(sliding) && strcmp(spdnn_unit(sliding), "V") == 0);
  for (int i = 0; i < kValues; i += 1000)
    CHECK(spdnn_push(sliding, signal_volts + i, 1000) == SPDNN_OK);
  CHECK(spdnn_push(on_cue, signal_volts, kValues) == SPDNN_OK);
  for (; spdnn_next(sliding, &first, scores, kMostClasses) == SPDNN_OK; ++count) {
    double sum = 0;
    CHECK(spdnn_mark(on_cue, first.onset, count) == SPDNN_OK);
    CHECK(spdnn_next(on_cue, &second, cued, classes) == SPDNN_OK);
    CHECK(first.decided && first.stimulus == -1 && second.stimulus == count);
    for (size_t i = 0; i < classes; ++i) {
      CHECK(scores[i] == cued[i] && scores[i] <= scores[first.predicted]);
      sum += scores[i];
    }
    CHECK(fabs(sum - 1) < 1e-12);
  }
  CHECK(count > 20);
  CHECK(spdnn_mark(on_cue, 1e6, 0) == SPDNN_OK && spdnn_finish(on_cue) == SPDNN_OK);
  CHECK(spdnn_next(on_cue, &second, cued, classes) == SPDNN_OK);
  CHECK(second.missed && !second.decided && cued[0] != cued[0]);
  spdnn_close(sliding);
  spdnn_close(on_cue);
}

int main(void) {
  uint32_t state = 1;
  for (int i = 0; i < kValues; ++i) {
    state = state * 1664525U + 1013904223U;
    signal_volts[i] = 3e-5F * ((float)(state >> 8) / 16777216.0F - 0.5F);
  }
  test_errors();
  test_markers_give_the_windows_of_a_grid();
  if (failures == 0) puts("the C interface passed");
  return failures != 0;
}
