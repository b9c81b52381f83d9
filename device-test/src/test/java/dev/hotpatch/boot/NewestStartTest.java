package dev.hotpatch.boot;

import android.app.Application;
import org.robolectric.annotation.Config;

/** Under the newest Robolectric. */
@Config(sdk = {28, 37}, application = Application.class)
public class NewestStartTest extends StartUp {}
