package dev.hotpatch.sample

import com.tencent.tinker.loader.app.TinkerApplication
import com.tencent.tinker.loader.shareutil.ShareConstants

/**
 * Runs before the patch is loaded, so no patch can change it. The app's own start-up is in the class that it names,
 * by a string, because a class literal would load the unpatched class.
 */
class SampleApplication :
    TinkerApplication(ShareConstants.TINKER_ENABLE_ALL, "dev.hotpatch.sample.SampleApplicationLike")
