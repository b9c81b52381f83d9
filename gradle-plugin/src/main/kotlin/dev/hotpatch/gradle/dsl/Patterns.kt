package dev.hotpatch.gradle.dsl

import kotlin.reflect.KProperty

/** A list setting that scripts may assign or change in place, and that knows whether they did either. */
internal class Patterns(
    private val name: String,
    private val lock: SettingsLock,
) : java.util.AbstractList<CharSequence>() {
    private val items = mutableListOf<CharSequence>()
    private var isSet = false

    /** Null if no script has touched the list, which leaves the choice to the core. */
    fun orNull(): List<String>? = if (isSet) items.map(CharSequence::toString) else null

    override val size: Int get() = items.size

    override fun get(index: Int): CharSequence = items[index]

    override fun set(
        index: Int,
        element: CharSequence,
    ): CharSequence = edit().set(index, element)

    override fun add(
        index: Int,
        element: CharSequence,
    ): Unit = edit().add(index, element)

    override fun removeAt(index: Int): CharSequence = edit().removeAt(index)

    operator fun getValue(
        owner: Any?,
        property: KProperty<*>,
    ): Iterable<CharSequence> = this

    operator fun setValue(
        owner: Any?,
        property: KProperty<*>,
        value: Iterable<CharSequence>,
    ) {
        val copy = value.toList()
        edit().clear()
        items.addAll(copy)
    }

    private fun edit(): MutableList<CharSequence> {
        lock.checkChange(name)
        isSet = true
        return items
    }
}
