package ex.shop

import com.tencent.tinker.loader.app.TinkerApplication
import com.tencent.tinker.loader.shareutil.ShareConstants

class App : TinkerApplication(ShareConstants.TINKER_ENABLE_ALL, "ex.shop.AppLike")
