package app.tapfs.apk

import com.android.tools.smali.dexlib2.dexbacked.DexBackedDexFile
import com.android.tools.smali.dexlib2.iface.ClassDef
import com.android.tools.smali.dexlib2.iface.Method
import com.android.tools.smali.dexlib2.iface.reference.MethodReference
import org.objectweb.asm.ClassReader
import org.objectweb.asm.tree.ClassNode
import java.io.File
import java.util.zip.ZipFile

fun descriptorOf(name: String) = "L${name.replace('.', '/')};"

/** A method's name and types, which an override shares. */
val MethodReference.signature get() = "$name(${parameterTypes.joinToString("")})$returnType"

fun dexClasses(entries: Map<String, ByteArray>): Map<String, ClassDef> = entries.filterKeys { it.endsWith(".dex") }
    .values.flatMap { DexBackedDexFile(null, it).classes }.associateBy { it.type }

/** The classes that the app finds on the oldest Android: its own, that release's, and for `java.*` those of Java 8. */
class Classes(val own: Map<String, ClassDef>) {
    private class PlatformClass(val parents: List<String>, val methods: Set<String>)

    private val android = ZipFile(setting("oldestAndroid"))

    // Robolectric's Android has no `java.*`. The JDK keeps each release's signatures in folders named for them.
    private val java = ZipFile(File(System.getProperty("java.home"), "lib/ct.sym"))
    private val java8 = java.entries().toList().filter { '8' in it.name.substringBefore('/') }
        .associateBy { it.name.substringAfter('/').substringAfter('/').removeSuffix(".sig") }

    private val platform = HashMap<String, PlatformClass?>()
    private val ancestry = HashMap<String, List<String>>()
    private val methods = own.mapValues { (_, type) -> type.methods.associateBy { it.signature } }

    /** `type` and all that it extends or implements: classes first, the nearest first. */
    fun ancestry(type: String): List<String> = ancestry[type] ?: run {
        val parents = own[type]?.let { listOfNotNull(it.superclass) + it.interfaces } ?: platform(type)?.parents
        (listOf(type) + parents.orEmpty().flatMap(::ancestry)).distinct().also { ancestry[type] = it }
    }

    /** The app's own code that a call on an object of `type` may run. Of interfaces' defaults, any may. */
    fun code(type: String, signature: String): List<Method> {
        val found = ancestry(type).mapNotNull { methods[it]?.get(signature) }.filter { it.implementation != null }
        val superclasses = generateSequence(type) { own[it]?.superclass }
        return if (found.firstOrNull()?.definingClass in superclasses) found.take(1) else found
    }

    fun isPlatformMethod(type: String, signature: String) =
        ancestry(type).any { platform(it)?.methods?.contains(signature) == true }

    fun exists(method: MethodReference) = method.definingClass.startsWith('[') ||
        ancestry(method.definingClass).any { methods[it]?.contains(method.signature) == true } ||
        isPlatformMethod(method.definingClass, method.signature)

    private fun platform(type: String): PlatformClass? {
        if (type in own) return null
        if (type !in platform) platform[type] = read(type.removeSurrounding("L", ";"))
        return platform[type]
    }

    private fun read(name: String): PlatformClass? {
        val file =
            java8[name]?.let(java::getInputStream) ?: android.getEntry("$name.class")?.let(android::getInputStream)
        val bytes = file?.readBytes() ?: return null
        // Only signatures are read, so a class file's version does not matter, even one too new for ASM.
        bytes[MAJOR_VERSION_AT] = JAVA_17
        val type = ClassNode().also { ClassReader(bytes).accept(it, ClassReader.SKIP_CODE) }
        val parents = (listOfNotNull(type.superName) + type.interfaces).map(::descriptorOf)
        return PlatformClass(parents, type.methods.map { it.name + it.desc }.toSet())
    }

    private companion object {
        const val MAJOR_VERSION_AT = 7
        const val JAVA_17: Byte = 61
    }
}
