package dev.hotpatch.boot;

import android.app.Application;
import org.robolectric.annotation.Config;

/** Under the last Robolectric that has Android 5. */
@Config(sdk = {21, 24, 34}, application = Application.class)
public class OldestStartTest extends StartUp {}
