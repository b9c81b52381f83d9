// Loads the framework's own natives for resources, archives, properties, clocks, messages and the log.
#include <android-base/properties.h>
#include <android_runtime/AndroidRuntime.h>
#include <nativehelper/ScopedPrimitiveArray.h>
#include <nativehelper/ScopedUtfChars.h>
#include <openssl/md5.h>
#include <signal.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <fstream>

#define PARTS(each) \
  each(android_util_Log) each(android_os_SystemProperties) each(android_os_SystemClock) each(android_os_MessageQueue) \
  each(android_util_jar_StrictJarFile) each(android_content_StringBlock) each(android_content_XmlBlock) \
  each(android_content_res_ApkAssets) each(android_content_AssetManager)
#define DECLARE(part) int register_##part(JNIEnv*);
#define REGISTER(part) android::register_##part(env);

namespace android {
PARTS(DECLARE)

std::string onHost(const std::string& path) {
  const std::string system = "/system";
  return path.rfind(system + "/", 0) == 0 ? getenv("ANDROID_ROOT") + path.substr(system.size()) : path;
}

jobject newParcelFileDescriptor(JNIEnv* env, jobject descriptor) {
  jclass type = env->FindClass("android/os/ParcelFileDescriptor");
  return env->NewObject(type, env->GetMethodID(type, "<init>", "(Ljava/io/FileDescriptor;)V"), descriptor);
}
}

extern "C" jint JNI_OnLoad(JavaVM* vm, void*) {
  std::ifstream properties(android::onHost("/system/build.prop"));
  for (std::string line; getline(properties, line);) {
    size_t equals = line.find('=');
    if (equals != line.npos) android::base::SetProperty(line.substr(0, equals), line.substr(equals + 1));
  }
  JNIEnv* env;
  vm->GetEnv(reinterpret_cast<void**>(&env), JNI_VERSION_1_6);
  PARTS(REGISTER)
  return JNI_VERSION_1_6;
}

static jlong zero() { return 0; }

// A long is often a native object or its finalizer, which must not be null. This address serves as both.
static jlong pointer() { return reinterpret_cast<jlong>(zero); }

// Makes a native method do nothing and return a harmless value.
extern "C" void Java_hotpatch_art_Natives_silence(JNIEnv* env, jclass, jclass type, jstring name, jstring descriptor) {
  ScopedUtfChars nameText(env, name), descriptorText(env, descriptor);
  bool returnsLong = strstr(descriptorText.c_str(), ")J") != nullptr;
  JNINativeMethod method{nameText.c_str(), descriptorText.c_str(), reinterpret_cast<void*>(returnsLong ? pointer : zero)};
  env->RegisterNatives(type, &method, 1);
}

static void signalSelf(JNIEnv*, jclass, jint pid, jint signal) {
  if (pid == getpid()) kill(pid, signal);
}

// Process.killProcess then works on the app's own process, and on no other.
extern "C" void Java_hotpatch_art_Natives_letEndItself(JNIEnv* env, jclass, jclass process) {
  JNINativeMethod method{"sendSignal", "(II)V", reinterpret_cast<void*>(signalSelf)};
  env->RegisterNatives(process, &method, 1);
}

// The child ends with the zygote, so that a test that is killed leaves no app running.
extern "C" jint Java_hotpatch_art_Natives_fork(JNIEnv*, jclass, jint secondsToLive) {
  pid_t pid = fork();
  if (pid == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    alarm(secondsToLive);
  }
  return pid;
}

extern "C" void Java_hotpatch_art_Natives_md5(JNIEnv* env, jclass, jbyteArray content, jint length, jbyteArray digest) {
  ScopedByteArrayRO input(env, content);
  ScopedByteArrayRW output(env, digest);
  MD5(reinterpret_cast<const uint8_t*>(input.get()), length, reinterpret_cast<uint8_t*>(output.get()));
}
